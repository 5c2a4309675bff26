/** Phi 1 to 2, whose attention and MLP read one norm, side by side; and Phi-3, which is Llama with fused matrices. */
import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { frequencies, layerCount, ropeOf } from "./layers.ts";
import { LLAMA_NAMES, llama } from "./llama.ts";
import type { Settings } from "./settings.ts";

/** For a head of which only a share turns. */
function partialFrequencies(settings: Settings, dHead: number, usualShare: number): Float32Array {
  const rope = ropeOf(settings);
  const share = rope.number("partial_rotary_factor", settings.number("partial_rotary_factor", usualShare));
  return frequencies(rope, Math.floor(dHead * share), settings.number("rope_theta", 1e4));
}

const { ln1, q, k, v, o, ln2, out } = LLAMA_NAMES.parts;

export const phi: Architecture = {
  title: "Phi",
  root: "model",
  config(settings) {
    settings.refuseIfSet("qk_layernorm");
    const [dModel, nHeads] = [settings.size("hidden_size", 2048), settings.size("num_attention_heads", 32)];
    const dHead = settings.size("head_dim", dModel / nHeads);
    const layer = { window: Infinity, frequencies: partialFrequencies(settings, dHead, 0.5) };
    return {
      ...usualConfig(dModel, nHeads, dHead),
      nKvHeads: settings.size("num_key_value_heads", nHeads),
      dMlp: settings.size("intermediate_size", 8192),
      dVocab: settings.size("vocab_size", 51_200),
      nCtx: settings.size("max_position_embeddings", 2048),
      norm: "layer",
      normEps: settings.number("layer_norm_eps", 1e-5),
      activation: settings.activation("hidden_act", "gelu_new"),
      parallel: true,
      layers: range(layerCount(settings, 24)).map(() => layer),
    };
  },
  names: {
    ...LLAMA_NAMES,
    parts: { ln1, q, k, v, o: "self_attn.dense", ln2: ln1, in: "mlp.fc1", out: "mlp.fc2" },
    ln_final: "final_layernorm",
  },
};

export const phi3: Architecture = {
  title: "Phi-3",
  root: "model",
  config(settings) {
    const config = llama.config(settings);
    const layer = {
      window: settings.raw("sliding_window") ? settings.size("sliding_window") : Infinity,
      frequencies: partialFrequencies(settings, config.dHead, 1),
    };
    return {
      ...config,
      nCtx: settings.size("max_position_embeddings", 4096),
      normEps: settings.number("rms_norm_eps", 1e-5),
      layers: config.layers.map(() => layer),
    };
  },
  names: {
    ...LLAMA_NAMES,
    parts: { ln1, o, ln2, out },
    fused: [
      { name: "self_attn.qkv_proj", parts: ["q", "k", "v"] },
      { name: "mlp.gate_up_proj", parts: ["gate", "in"] },
    ],
  },
};
