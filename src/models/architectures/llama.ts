/** Llama, and Mistral and the Qwens, which differ from it in windows, biases, and norms of q and k. */
import { type Architecture, type Names, usualConfig } from "./architecture.ts";
import { frequencies, layerCount, layersOf, ropeOf } from "./layers.ts";
import type { Settings } from "./settings.ts";

export const LLAMA_NAMES: Names = {
  embed: "embed_tokens",
  blocks: "layers",
  parts: {
    ln1: "input_layernorm",
    q: "self_attn.q_proj",
    k: "self_attn.k_proj",
    v: "self_attn.v_proj",
    o: "self_attn.o_proj",
    ln2: "post_attention_layernorm",
    gate: "mlp.gate_proj",
    in: "mlp.up_proj",
    out: "mlp.down_proj",
  },
  ln_final: "norm",
  unembed: "lm_head",
};

export const QK_NORMS = { q_norm: "self_attn.q_norm", k_norm: "self_attn.k_norm" };

function config(settings: Settings, usualDHead?: number): ReturnType<Architecture["config"]> {
  const [dModel, nHeads] = [settings.size("hidden_size"), settings.size("num_attention_heads")];
  const dHead = settings.size("head_dim", usualDHead ?? dModel / nHeads);
  const global = {
    window: Infinity,
    frequencies: frequencies(ropeOf(settings), dHead, settings.number("rope_theta", 1e4)),
  };
  const hasWindow = settings.raw("use_sliding_window") === true && settings.raw("sliding_window") !== null;
  const local = hasWindow ? { ...global, window: settings.size("sliding_window", 4096) } : global;
  return {
    ...usualConfig(dModel, nHeads, dHead),
    dMlp: settings.size("intermediate_size"),
    dVocab: settings.size("vocab_size"),
    nKvHeads: settings.size("num_key_value_heads", nHeads),
    nCtx: settings.size("max_position_embeddings", 2048),
    norm: "rms",
    normEps: settings.number("rms_norm_eps", 1e-6),
    activation: settings.activation("hidden_act", "silu"),
    layers: layersOf(
      settings,
      layerCount(settings),
      { local, global },
      (layer) => layer >= settings.number("max_window_layers", 28),
    ),
  };
}

export const llama: Architecture = { title: "Llama", root: "model", config, names: LLAMA_NAMES };

export const mistral: Architecture = {
  ...llama,
  title: "Mistral",
  config(settings) {
    const plain = config(settings);
    const global = { window: Infinity, frequencies: plain.layers[0].frequencies };
    const window = settings.raw("sliding_window") === null ? Infinity : settings.size("sliding_window", 4096);
    return {
      ...plain,
      nKvHeads: settings.size("num_key_value_heads", 8),
      nCtx: settings.size("max_position_embeddings", 131_072),
      layers: layersOf(settings, plain.layers.length, { local: { ...global, window }, global }, () => true),
    };
  },
};

export const qwen2: Architecture = { ...llama, title: "Qwen 2" };

export const qwen3: Architecture = {
  ...llama,
  title: "Qwen 3",
  config: (settings) => config(settings, 128),
  names: { ...LLAMA_NAMES, parts: { ...LLAMA_NAMES.parts, ...QK_NORMS } },
};
