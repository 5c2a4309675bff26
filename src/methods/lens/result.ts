/** What lenses give. Entropies and divergences are in nats. */

/** One figure or set of figures at each depth of the residual stream. */
export interface ByDepth<Row> {
  /** Of the first block's input. */
  embedding: Row;
  /** Of each block's `hook_resid_post`. The last is the model's own prediction. */
  layers: Row[];
}

/** A token's id, and its probability or the change in it. */
export type Scored = [token: number, value: number];

/** Each is [positions]. */
export interface LensRow {
  top: number[];
  entropy: number[];
  /** −log p of the prompt's next token; null at its end. */
  crossEntropy: (number | null)[];
  /** KL(model ‖ lens) */
  kl: number[];
  /** The target's, from 1. */
  rank: number[];
  /** The target's. */
  logProbability: number[];
  /** The target's logit minus the foil's, where there is one. */
  logitDifference?: number[];
  /** What this depth adds to that; the embedding's is all its own. */
  delta?: number[];
  /** Likeliest first. */
  predictions: Scored[][];
}

export interface Trajectory extends ByDepth<LensRow> {
  /** Of the positions that were read. */
  tokens: number[];
  /** Their text in the prompt. A character that is spelt in bytes stands at its last, and the others are empty. */
  pieces: string[];
  /** Whose rank each position gives: the spec's target, or else the model's prediction there. */
  targets: number[];
}

/** Between the first prompt's distribution p and the second's q. Each is [positions]. */
export interface DifferenceRow {
  /** KL(p ‖ q) */
  kl: number[];
  /** The mean of both directions. */
  symmetricKl: number[];
  /** Σ |q − p| / 2 */
  totalVariation: number[];
  /** The largest q − p by size, largest first; none where the two agree. */
  changes: Scored[][];
}

export interface LensResult extends Trajectory {
  lens: "logit" | "tuned";
  /** The position of `tokens[0]` in the prompt. */
  first: number;
  /** The text of each id in this result. */
  labels: Record<number, string>;
  /** The second run's: of the second prompt, or with interventions, or both. */
  compare?: Trajectory;
  difference?: ByDepth<DifferenceRow>;
  /** Set where interventions acted on the second run. */
  intervened?: true;
  /** The spec's other prompts'. */
  others?: LensResult[];
  /** Over all prompts, lined up at their ends; and over their second runs, if each has one. */
  mean?: ByDepth<MeanRow>;
  compareMean?: ByDepth<MeanRow>;
}

/** Each is [the positions that were read of every prompt]. */
export type MeanRow = Pick<
  LensRow,
  "entropy" | "kl" | "crossEntropy" | "rank" | "logProbability" | "logitDifference" | "delta"
>;

/** Means over tokens. */
export interface LensScores {
  kl: number;
  crossEntropy: number;
  entropy: number;
  /** How often its likeliest token is the model's. */
  agreement: number;
}

export interface EvaluateLensResult {
  /** How many were scored. */
  tokens: number;
  logit: ByDepth<LensScores>;
  tuned?: ByDepth<LensScores>;
}

export interface TrainLensResult {
  /** [steps]: the batch's KL before each step, averaged over the translators. */
  loss: number[];
  /** In tokens: the regression's, the steps' with repeats, and all that were not held out. */
  data: { warmStart: number; descent: number; available: number };
  /** Of all translators together. */
  parameters: number;
  /** Null where no text was held out. */
  evaluation: EvaluateLensResult | null;
  sample?: LensResult;
  /** What a spec's `lens` names it by; null if it was not saved. */
  out: string | null;
  /** What may not be concluded from it. */
  notes: string[];
}

export function depthsOf<Row>({ embedding, layers }: ByDepth<Row>): Row[] {
  return [embedding, ...layers];
}

export function byDepth<Row>([embedding, ...layers]: Row[]): ByDepth<Row> {
  return { embedding, layers };
}
