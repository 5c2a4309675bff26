import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { frequencies, layerCount, ropeOf } from "./layers.ts";

export const gptNeox: Architecture = {
  title: "GPT-NeoX",
  root: "gpt_neox",
  config(settings) {
    const [dModel, nHeads] = [settings.size("hidden_size"), settings.size("num_attention_heads")];
    const dHead = dModel / nHeads;
    const rope = ropeOf(settings);
    const rotaryDims = Math.floor(dHead * rope.number("partial_rotary_factor", settings.number("rotary_pct", 0.25)));
    const layer = {
      window: Infinity,
      frequencies: frequencies(rope, rotaryDims, settings.number("rotary_emb_base", 1e4)),
    };
    return {
      ...usualConfig(dModel, nHeads),
      dMlp: settings.size("intermediate_size"),
      dVocab: settings.size("vocab_size"),
      nCtx: settings.size("max_position_embeddings", 2048),
      norm: "layer",
      normEps: settings.number("layer_norm_eps", 1e-5),
      activation: settings.activation("hidden_act", "gelu"),
      parallel: settings.raw("use_parallel_residual") !== false,
      layers: range(layerCount(settings)).map(() => layer),
    };
  },
  names: {
    embed: "embed_in",
    blocks: "layers",
    parts: {
      ln1: "input_layernorm",
      o: "attention.dense",
      ln2: "post_attention_layernorm",
      in: "mlp.dense_h_to_4h",
      out: "mlp.dense_4h_to_h",
    },
    fused: [{ name: "attention.query_key_value", parts: ["q", "k", "v"], byHead: true }],
    ln_final: "final_layer_norm",
    unembed: "embed_out",
  },
};
