/** What is explained: a text, its targets, and a way to score them with some tokens removed. */
import type { Copies, Scorer } from "./scorer.ts";
import type { Score } from "./settings.ts";

export interface Subject {
  tokenCount: number;
  targetCount: number;
  /** What stands for a removed token, in words. */
  baseline: string;
  /** Each copy lists the positions at which the baseline stands. Returns [copies][targets]. */
  without(copies: Copies<number[]>, score: Score): Promise<number[][]>;
  /** Absent where the pass is not ours, and so has no gradient. */
  embedded?: Embedded;
}

export interface Embedded {
  scorer: Scorer;
  /** [tokens, dModel] */
  input: Float32Array;
  /** The same with the baseline at every position but those of BOS, [CLS] and [SEP]. */
  removed(): Promise<Float32Array>;
  /** The positions that may be changed. */
  positions: number[];
}

/** One copy, with nothing removed. */
export const WHOLE: Copies<number[]> = { stage: "Running the model", count: 1, at: () => [] };
