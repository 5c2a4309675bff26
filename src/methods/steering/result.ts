/** What the steering methods return: plain JSON. docs/steering.md defines the scores. */

export type SteeringMethod = "sweep-steering" | "compare-steering" | "test-anchors";
export type SteeringResult = SweepResult | Comparison | AnchorTests;

export interface SweepResult {
  model: string;
  prompt: string;
  /** The unsteered text, with multiple 0, and then one for each multiple. */
  rows: SweepRow[];
}

export interface SweepRow {
  multiple: number;
  tokens: number[];
  /** The text, cut where it first leaves the unsteered one. */
  shared: string;
  changed: string;
  /** The likeliest first tokens of this row and of the unsteered one, with the probability that each gave them. */
  next: { token: number; text: string; before: number; after: number }[];
  /** Absent until the text is finished. */
  fluency?: Fluency & { broken: boolean };
}

export interface Fluency {
  /** Per token, in nats, under the unsteered model. */
  logProbability: number;
  /** The share of token pairs that came before in the same text. */
  repetition: number;
}

export interface Scores extends Fluency {
  /** The baseline's and the control's prompts average 0 together, and the concept's 1. */
  probe: number;
  /** 1 if the text holds a listed word. Absent without a list. */
  words?: number;
  /** The same two, for the control. */
  spillProbe?: number;
  spillWords?: number;
}

/** A mean over prompts, with its 95% percentile bootstrap interval. */
export interface Estimate {
  mean: number;
  low: number;
  high: number;
}

export type Estimates = { [Name in keyof Scores]: Estimate };

export interface TrialSetup {
  model: string;
  hook: string;
  concept: string;
  control?: string;
  prompts: string[];
  maxTokens: number;
  probeHook: string;
  /** On the prompts that it was fitted to. */
  probeAccuracy: number;
}

export const STEERED_ARMS = ["coarse", "fine", "coarse + fine", "random"] as const;

/** Only with a trained intervention: its edit scaled to each norm, and left as it is. */
export const TRAINED_ARMS = ["ReFT", "ReFT as trained"] as const;

export type Arm = "none" | (typeof STEERED_ARMS)[number] | (typeof TRAINED_ARMS)[number];

export interface Comparison {
  /** Of coarse + fine, against either alone. */
  answer: "better" | "worse" | "a trade-off" | "no clear difference";
  reason: string;
  cautions: string[];
  /** Coarse + fine minus another arm: paired by prompt, and averaged over the norms. */
  contrasts: { against: Arm; difference: Estimates }[];
  /** `texts` has a continuation for each prompt. */
  points: { arm: Arm; norm: number; scores: Estimates; texts: string[] }[];
  setup: TrialSetup & {
    coarseFeatures: number[];
    fineFeatures: number[];
    cosine: number;
    norms: number[];
    /** `norm`: the mean length of its edits of the prompts, as trained. */
    reft?: { name: string; norm: number };
  };
}

export interface AnchorTests {
  anchors: {
    index: number;
    strength: number;
    /** The anchor's scores minus the unsteered ones, and minus a random direction's of the same norm; paired by prompt. */
    effect: Estimates;
    overRandom: Estimates;
    /** Both intervals lie above 0, on the probe or on the word list. */
    steers: boolean;
    texts: string[];
  }[];
  setup: TrialSetup;
}
