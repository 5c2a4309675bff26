/** The fields of `train-transcoders` that the form offers, and the words for its choices. */
import { hasField } from "../../../methods/set-training/recipe.ts";
import {
  type SetActivation,
  type SetArchitectureName,
  trainTranscodersSpec,
} from "../../../methods/set-training/settings.ts";
import { OPTIONS, optionsIn } from "../options.ts";

const option = optionsIn(trainTranscodersSpec.shape);
const shared = (field: keyof typeof OPTIONS & Parameters<typeof option>[0]): ReturnType<typeof option> =>
  option(field, OPTIONS[field].label);

export const SET_OPTIONS = {
  width: shared("width"),
  k: shared("k"),
  steps: shared("steps"),

  layer: option("layer", "Only the layer"),
  skip: option("skip", "Skip connection"),
  ranks: option("ranks", "Ranks"),
  heads: option("heads", "QK heads"),
  headSize: option("headSize", "QK head size"),
  start: option("start", "Start from"),
  seed: option("seed", "Seed"),
  batchSize: shared("batchSize"),
  accumulate: shared("accumulate"),
  learningRate: shared("learningRate"),
  warmupSteps: shared("warmupSteps"),
  decaySteps: shared("decaySteps"),
  schedule: shared("schedule"),
  finalRate: shared("finalRate"),
  cycles: shared("cycles"),
  evaluations: shared("evaluations"),
  deadSteps: shared("deadSteps"),
  auxiliary: shared("auxiliary"),
  preActivation: option("preActivation", "Pre-activation weight"),
  kDecaySteps: shared("kDecaySteps"),
  prefixes: shared("prefixes"),
  penalty: shared("penalty"),
  sparsity: shared("sparsity"),
  sparsityWarmupSteps: shared("sparsityWarmupSteps"),
  kernel: shared("kernel"),
  bandwidth: shared("bandwidth"),
  standardizeInput: option("standardizeInput", "Input scaled by"),
  standardizeOutput: option("standardizeOutput", "Output scaled by"),
  contextSize: shared("contextSize"),
  heldOut: shared("heldOut"),
  bufferGb: option("bufferGb", "Buffer, in GB"),
  dtype: option("dtype", "Saved as"),
};

export type SetOptionName = keyof typeof SET_OPTIONS;
export const SET_OPTION_NAMES = Object.keys(SET_OPTIONS) as SetOptionName[];

export function setOptionsOf(architecture: SetArchitectureName, activation: SetActivation): SetOptionName[] {
  return SET_OPTION_NAMES.filter((name) => hasField({ architecture, activation }, name));
}

export interface Choice {
  title: string;
  hint: string;
}

export const ARCHITECTURE_WORDS: Record<SetArchitectureName, Choice> = {
  "per-layer": { title: "Per-layer transcoders", hint: "Each predicts one MLP’s output from its input." },
  "cross-layer": {
    title: "Cross-layer transcoder",
    hint: "A feature writes to every later MLP’s output too. It takes many more weights.",
  },
  molt: { title: "MOLTs", hint: "Each predicts one MLP’s output as a few low-rank maps of its input." },
  lorsa: { title: "Lorsas", hint: "Each predicts one attention layer’s output, with a few of many small heads." },
};

export const ACTIVATION_WORDS: Record<SetActivation, Choice> = {
  topk: { title: "TopK", hint: "Keeps each token’s k strongest features in each layer." },
  batchtopk: { title: "BatchTopK", hint: "Keeps k features a token on average, in each layer." },
  "batchtopk-across": {
    title: "BatchTopK across layers",
    hint: "Keeps k a token and layer on average, so a hard layer may have more.",
  },
  matryoshka: { title: "Matryoshka", hint: "BatchTopK whose first features must do well alone." },
  jumprelu: { title: "JumpReLU", hint: "Learns a threshold for each feature, and pays for those that fire." },
  relu: { title: "ReLU", hint: "Pays for every activation." },
};
