export interface HeadsResult {
  model: string;
  /** Of the first prompt. */
  tokens: number[];
  labels: string[];
  /** [layers][heads]; −1 for a head that was not chosen. */
  scores: number[][];
  /** [layers]: how many positions a token sees, its own included; null where it sees all. */
  windows: (number | null)[];
  /** Neighbouring heads share their keys and values in groups of this many. */
  group: number;
  /** In an encoder, where a token sees later ones too. A row of `patterns` then has every key. */
  bothWays?: true;
  /** [layers][heads][query][key ≤ query], to four digits; empty for a head that was not chosen. */
  patterns?: number[][][][];
}

export interface Spectrum {
  /** Frobenius. */
  norm: number;
  /** Σσ² / σ₁², over all singular values: about how many directions the circuit uses. */
  stableRank: number;
  /** The largest first. */
  singularValues: number[];
}

export interface HeadCircuits {
  qk: Spectrum;
  ov: Spectrum;
  /** OV's, as [real, imaginary], the largest in size first. */
  eigenvalues: number[][];
  /** Σλ / Σ|λ|, over all of OV's eigenvalues: 1 if the head only copies what it reads, −1 if it only negates it. */
  copying: number;
}

export type Mode = "Q" | "K" | "V";

export interface CircuitsResult {
  model: string;
  /** Those measured, in order. Each [layers] below follows this list. */
  layers: number[];
  /** [layers][heads] */
  heads: HeadCircuits[][];
  /** [layers][heads][layers][heads]: from the head that writes to the one that reads; 0 unless that one is later. */
  composition: Record<Mode, number[][][][]>;
  /** The root mean square of the score between circuits that are turned at random: 1 / √dModel. */
  baseline: number;
  /** What this model does that the circuits leave out. */
  ignored: string[];
}

export interface ScoredToken {
  token: number;
  label: string;
  score: number;
}

/** A row or a column of a circuit over the vocabulary. */
export interface TokenRanking {
  /** The largest first, and the smallest first. */
  top: ScoredToken[];
  bottom: ScoredToken[];
  /** Of the followed token itself. Its rank counts from 1. */
  own: { score: number; rank: number };
}

export interface TokenCircuitsResult {
  model: string;
  head: [layer: number, head: number];
  /** [layers][heads]: Σλ / Σ|λ| of W_E OV W_U; null unless asked for. */
  copying: number[][] | null;
  /** `ov`: the logits that attending to it adds. `keys`: with it as the query. `queries`: with it as the key. */
  tokens: { token: number; label: string; ov: TokenRanking; keys: TokenRanking; queries: TokenRanking }[];
  ignored: string[];
}

/** "L5H1" */
export function headName(layer: number, head: number): string {
  return `L${layer}H${head}`;
}
