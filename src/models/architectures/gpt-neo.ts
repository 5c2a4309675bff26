/** GPT-Neo, which the TinyStories models are: GPT-2's block, with local layers and unscaled attention scores. */
import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { layerCount } from "./layers.ts";

export const gptNeo: Architecture = {
  title: "GPT-Neo",
  root: "transformer",
  config(settings) {
    const [dModel, nHeads] = [settings.size("hidden_size", 2048), settings.size("num_heads", 16)];
    // transformers saves this list beside the `attention_types` that it spells out.
    const kinds = settings.raw("attention_layers");
    function windowOf(layer: number): number {
      const kind: unknown = Array.isArray(kinds) ? kinds[layer] : settings.refuse("layers that it does not list");
      if (kind === "local") return settings.size("window_size", 256);
      return kind === "global" ? Infinity : settings.refuse(`a layer of type ${JSON.stringify(kind)}`);
    }
    return {
      ...usualConfig(dModel, nHeads),
      dMlp: settings.size("intermediate_size", 4 * dModel),
      dVocab: settings.size("vocab_size", 50_257),
      nCtx: settings.size("max_position_embeddings", 2048),
      norm: "layer",
      normEps: settings.number("layer_norm_epsilon", 1e-5),
      activation: settings.activation("activation_function", "gelu_new"),
      attnScale: 1,
      layers: range(layerCount(settings, 24, "num_layers")).map((layer) => ({ window: windowOf(layer) })),
    };
  },
  names: {
    embed: "wte",
    pos_embed: "wpe",
    blocks: "h",
    parts: {
      ln1: "ln_1",
      q: "attn.attention.q_proj",
      k: "attn.attention.k_proj",
      v: "attn.attention.v_proj",
      o: "attn.attention.out_proj",
      ln2: "ln_2",
      in: "mlp.c_fc",
      out: "mlp.c_proj",
    },
    ln_final: "ln_f",
    unembed: "lm_head",
  },
};
