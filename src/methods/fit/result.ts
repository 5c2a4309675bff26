import type { Answers } from "../../dictionaries/settings.ts";
import type { Loss } from "../evaluation/result.ts";

/** Over the prompts' tokens, BOS left out. */
export interface Reconstruction {
  /** The mean number of features that are not 0. */
  activeFeatures: number;
  varianceExplained: number;
}

export interface Fit extends Reconstruction {
  model: string;
  hook: string;
  tokens: number;
  features: number;
  /** Null for an ONNX model or an encoder, which have no loss to compare. */
  loss: Loss | null;
  warnings: string[];
  /** Other answers with which it fits clearly better. */
  suggestion?: Answers;
}
