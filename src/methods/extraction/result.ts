export interface ExtractResult {
  out: string;
  prompts: number;
  /** With BOS. */
  tokens: number;
  layers: number[];
  width: number;
  /** Their paths lie within `out`. */
  files: { path: string; bytes: number }[];
}

/** What an activation data set's index says. */
export interface ActivationSetFacts {
  model: string;
  prompts: number;
  layers: number[];
  width: number;
  perToken: boolean;
  pooling: string;
  topK: number;
  hasPerplexities: boolean;
  /** Those with a few distinct values, which could be labels. */
  labelColumns: string[];
  /** Of one layer: a vector for each prompt, and all that is stored. */
  layerBytes: { pooled: number; all: number };
}

export interface UnembedResult {
  model: string;
  layer: number;
  /** Each array is [top], the likeliest first. */
  prompts: { text: string; tokens: number[]; labels: string[]; logits: number[] }[];
  notes: string[];
}
