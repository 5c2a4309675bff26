import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { layerCount } from "./layers.ts";

export const opt: Architecture = {
  title: "OPT",
  root: "model.decoder",
  config(settings) {
    const [dModel, nHeads] = [settings.size("hidden_size", 768), settings.size("num_attention_heads", 12)];
    // Of the published sizes, only 350M differs in any.
    settings.refuseUnless({ do_layer_norm_before: true, word_embed_proj_dim: dModel });
    settings.refuseUnless({ _remove_final_layer_norm: false, layer_norm_elementwise_affine: true });
    return {
      ...usualConfig(dModel, nHeads),
      dMlp: settings.size("ffn_dim", 3072),
      dVocab: settings.size("vocab_size", 50_272),
      nCtx: settings.size("max_position_embeddings", 2048),
      norm: "layer",
      normEps: 1e-5,
      activation: settings.activation("activation_function", "relu"),
      firstPosition: 2,
      layers: range(layerCount(settings, 12)).map(() => ({ window: Infinity })),
    };
  },
  names: {
    embed: "embed_tokens",
    pos_embed: "embed_positions",
    blocks: "layers",
    parts: {
      ln1: "self_attn_layer_norm",
      q: "self_attn.q_proj",
      k: "self_attn.k_proj",
      v: "self_attn.v_proj",
      o: "self_attn.out_proj",
      ln2: "final_layer_norm",
      in: "fc1",
      out: "fc2",
    },
    ln_final: "final_layer_norm",
    unembed: "lm_head",
  },
};
