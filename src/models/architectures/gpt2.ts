import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { layerCount } from "./layers.ts";

export const gpt2: Architecture = {
  title: "GPT-2",
  root: "transformer",
  config(settings) {
    settings.refuseIfSet("scale_attn_by_inverse_layer_idx", "add_cross_attention");
    const [dModel, nHeads] = [settings.size("n_embd", 768), settings.size("n_head", 12)];
    return {
      ...usualConfig(dModel, nHeads),
      dMlp: settings.size("n_inner", 4 * dModel),
      dVocab: settings.size("vocab_size", 50_257),
      nCtx: settings.size("n_positions", 1024),
      norm: "layer",
      normEps: settings.number("layer_norm_epsilon", 1e-5),
      activation: settings.activation("activation_function", "gelu_new"),
      ...(settings.raw("scale_attn_weights") === false && { attnScale: 1 }),
      layers: range(layerCount(settings, 12, "n_layer")).map(() => ({ window: Infinity })),
    };
  },
  names: {
    embed: "wte",
    pos_embed: "wpe",
    blocks: "h",
    parts: { ln1: "ln_1", o: "attn.c_proj", ln2: "ln_2", in: "mlp.c_fc", out: "mlp.c_proj" },
    fused: [{ name: "attn.c_attn", parts: ["q", "k", "v"] }],
    ln_final: "ln_f",
    unembed: "lm_head",
    transposed: true,
  },
};
