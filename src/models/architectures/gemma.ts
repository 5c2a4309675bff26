/** Gemma 2 and 3. Their configs often leave out what equals transformers' defaults, so those are given here. */
import type { LayerConfig } from "../config.ts";
import type { Architecture, Names } from "./architecture.ts";
import { frequencies, layerCount, layersOf, ropeOf } from "./layers.ts";
import { LLAMA_NAMES, QK_NORMS } from "./llama.ts";
import type { Settings } from "./settings.ts";

type Config = ReturnType<Architecture["config"]>;

const NAMES: Names = {
  ...LLAMA_NAMES,
  parts: {
    ...LLAMA_NAMES.parts,
    ln1_post: "post_attention_layernorm",
    ln2: "pre_feedforward_layernorm",
    ln2_post: "post_feedforward_layernorm",
  },
  gainsLessOne: true,
};

function shared(settings: Settings): Omit<Config, "layers" | "attnCap" | "logitCap" | "dVocab" | "nCtx"> {
  settings.refuseIfSet("use_bidirectional_attention");
  const dModel = settings.size("hidden_size", 2304);
  return {
    dModel,
    dMlp: settings.size("intermediate_size", 9216),
    nHeads: settings.size("num_attention_heads", 8),
    nKvHeads: settings.size("num_key_value_heads", 4),
    dHead: settings.size("head_dim", 256),
    norm: "rms",
    normEps: settings.number("rms_norm_eps", 1e-6),
    activation: settings.activation("hidden_activation", "gelu_pytorch_tanh"),
    parallel: false,
    embedScale: Math.sqrt(dModel),
    attnScale: settings.positive("query_pre_attn_scalar", 256) ** -0.5,
  };
}

/** The last layer of each `period` is global. */
function layers(settings: Settings, period: number, local: Float32Array, global: Float32Array): LayerConfig[] {
  const kinds = {
    local: { window: settings.size("sliding_window", 4096), frequencies: local },
    global: { window: Infinity, frequencies: global },
  };
  return layersOf(settings, layerCount(settings, 26), kinds, (layer) => (layer + 1) % period !== 0);
}

export const gemma2: Architecture = {
  title: "Gemma 2",
  root: "model",
  names: NAMES,
  config(settings) {
    const config = shared(settings);
    const rotary = frequencies(ropeOf(settings), config.dHead, settings.number("rope_theta", 1e4));
    const cap = (key: string, usual: number): number => (settings.raw(key) === null ? 0 : settings.number(key, usual));
    return {
      ...config,
      dVocab: settings.size("vocab_size", 256_000),
      nCtx: settings.size("max_position_embeddings", 8192),
      attnCap: cap("attn_logit_softcapping", 50),
      logitCap: cap("final_logit_softcapping", 30),
      layers: layers(settings, 2, rotary, rotary),
    };
  },
};

export const gemma3: Architecture = {
  title: "Gemma 3",
  root: "model",
  names: { ...NAMES, parts: { ...NAMES.parts, ...QK_NORMS } },
  config(settings) {
    const config = shared(settings);
    // In transformers 4 the scaling is the global layers' alone; 5 has parameters for each type of layer.
    const byType = settings.part("rope_parameters");
    const globalRope = byType.raw("full_attention") ? byType.part("full_attention") : settings.part("rope_scaling");
    const global = frequencies(globalRope, config.dHead, settings.number("rope_theta", 1e6));
    const local = frequencies(
      byType.part("sliding_attention"),
      config.dHead,
      settings.number("rope_local_base_freq", 1e4),
    );
    return {
      ...config,
      dVocab: settings.size("vocab_size", 262_208),
      nCtx: settings.size("max_position_embeddings", 131_072),
      // transformers reads attn_logit_softcapping for Gemma 3, but never applies it.
      attnCap: 0,
      logitCap: settings.number("final_logit_softcapping", 0),
      layers: layers(settings, settings.size("sliding_window_pattern", 6), local, global),
    };
  },
};
