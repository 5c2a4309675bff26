/** GPT-J: attention and the MLP read one norm, side by side. */
import { range } from "../../common/arrays.ts";
import { type Architecture, usualConfig } from "./architecture.ts";
import { frequencies, layerCount, ropeOf } from "./layers.ts";

export const gptj: Architecture = {
  title: "GPT-J",
  root: "transformer",
  config(settings) {
    // transformers' GPT-J reads neither, so a config that has one was meant for other code.
    settings.refuseIfSet("rope_scaling", "rope_parameters");
    const [dModel, nHeads] = [settings.size("n_embd", 4096), settings.size("n_head", 16)];
    const dHead = dModel / nHeads;
    if (dHead % 2 === 1) settings.refuse(`rotary positions in heads of ${dHead} dimensions`);
    const layer = {
      window: Infinity,
      frequencies: frequencies(ropeOf(settings), settings.size("rotary_dim", 64), 1e4),
    };
    return {
      ...usualConfig(dModel, nHeads),
      dMlp: settings.size("n_inner", 4 * dModel),
      dVocab: settings.size("vocab_size", 50_400),
      nCtx: settings.size("n_positions", 2048),
      norm: "layer",
      normEps: settings.number("layer_norm_epsilon", 1e-5),
      activation: settings.activation("activation_function", "gelu_new"),
      parallel: true,
      rotatesNeighbours: true,
      layers: range(layerCount(settings, 28, "n_layer")).map(() => layer),
    };
  },
  names: {
    embed: "wte",
    blocks: "h",
    parts: {
      ln1: "ln_1",
      q: "attn.q_proj",
      k: "attn.k_proj",
      v: "attn.v_proj",
      o: "attn.out_proj",
      ln2: "ln_1",
      in: "mlp.fc_in",
      out: "mlp.fc_out",
    },
    ln_final: "ln_f",
    unembed: "lm_head",
  },
};
