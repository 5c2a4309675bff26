import type { PartsOf } from "../../dictionaries/parts.ts";
import type { Explainer } from "./settings.ts";

/** A token or a class that is explained. */
export interface Target {
  id: number;
  label: string;
  /** Its logit, log-probability or probability, as the spec says. */
  score: number;
  probability: number;
}

/** What the model read, and what it is asked about. */
export interface Explained {
  model: string;
  /** The prompt, and all targets but the last. */
  tokens: number[];
  labels: string[];
  targets: Target[];
}

/** A token, word or sentence. BOS, [CLS] and [SEP] are in none. */
export interface Unit {
  text: string;
  positions: number[];
}

/** The targets' mean probability after each step, and the mean height of the line through those. */
export interface Curve {
  values: number[];
  area: number;
}

export interface Curves {
  deletion: Curve;
  insertion: Curve;
}

/** Exact integrated gradients add up to `difference`: the score less the baseline's. `error` is their sum less that. */
export interface Convergence {
  difference: number;
  error: number;
}

export interface Explanation {
  explainer: Explainer;
  /** [tokens] and [units], each summed over the targets. */
  scores: number[];
  unitScores: number[];
  /** [targets][units]; 0 for a unit that comes after the target. */
  byTarget: number[][];
  /** [targets] */
  convergence?: Convergence[];
  curves?: Curves;
}

export interface AttributeResult extends Explained {
  /** Those of the first explanation. */
  scores: number[];
  units: Unit[];
  /** How many of the units are the prompt's. The curves remove only those. */
  promptUnits: number;
  /** What stands for a removed token, in words. */
  baseline: string;
  explanations: Explanation[];
  /** `counts`: the units deleted or inserted after each step. `random`: the mean of the orders, whose areas follow. */
  curves?: { counts: number[]; random: Curves; randomAreas: Record<keyof Curves, number[]> };
  warnings: string[];
}

/** `attribution` estimates how far the score falls without it, and `ablation` is the fall that was measured. */
export interface Effect {
  attribution: number;
  ablation: number;
}

export interface FeatureEffect extends Effect {
  feature: number;
  /** Of the score, with respect to its activation, summed over the tokens. */
  gradient: number;
  /** Each [tokens], or [units]: the largest activation of a unit's tokens, and the sums of the others. */
  activations: number[];
  gradients: number[];
  attributions: number[];
  /** [targets] */
  byTarget: number[];
}

/** The score is the sum of the targets'. */
export interface AttributeFeaturesResult extends Explained {
  dictionary: string;
  hook: string;
  partsOf?: PartsOf;
  /** Where they are words or sentences. */
  units?: Unit[];
  /** How many features are active on any token. */
  active: number;
  features: FeatureEffect[];
  /** The listed features at once. */
  together: Effect;
  /** Of the active features that are not listed. */
  others: number;
  /** Of what the dictionary writes with no feature: its bias, and any skip connection. */
  bias: number;
  /** What the dictionary fails to rebuild. `share` is |error| / (|error| + Σ |feature|), over all features. */
  error: Effect & { share: number; attributions: number[] };
}
