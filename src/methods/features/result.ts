/** What is known of a feature, as plain JSON. */
import type { PartsOf } from "../../dictionaries/parts.ts";
import type { Example } from "../study/result.ts";

/** What a dictionary's files say of it. */
export interface DictionaryFacts {
  features: number;
  /** Of its decoder's rows. */
  width: number;
  hook: string | null;
  hookOut: string | null;
  modelName: string | null;
  /** "gemma-2-2b/12-gemmascope-res-16k" */
  neuronpediaId: string | null;
  partsOf?: PartsOf;
}

/** BOS is not among the tokens. `firing` counts the features that fire on any. */
export interface CorpusFacts {
  passages: number;
  tokens: number;
  firing: number;
  /** Its passages are images, and its tokens their patches. */
  isVisual?: true;
}

/** An image's one piece is its name. */
export interface FeatureExample extends Example {
  /** Of an image: the activation on each patch, row by row. */
  patches?: number[];
}

/** An example's `value` is its largest activation. */
export interface FeatureActivity {
  /** How many tokens it fires on, and their share of all. */
  count: number;
  density: number;
  /** Over those tokens. */
  mean: number;
  max: number;
  /** Those tokens, in equal bins from 0 to `max`. */
  histogram: number[];
  top: FeatureExample[];
  middle: FeatureExample[];
}

export type TopInput = [text: string, activation: number];

export type TokenEffect = [token: string, effect: number];

export type LogitEffects = { promoted: TokenEffect[]; suppressed: TokenEffect[] } | { unavailable: string };

export type Near = [feature: number, cosine: number];

/** `level` is its dictionary's place in a chain, narrowest first. `cosine` is with its parent. */
export interface Branch {
  level: number;
  feature: number;
  cosine?: number;
  children: Branch[];
}

/** A feature in a list, with the tokens on which its top examples peak, or the sets of its top images. */
export interface Listed {
  feature: number;
  max: number;
  tokens: string[];
}

/** Where some or all features lie in the plane; `x` and `y` run from 0 to at most 1. */
export interface FeatureMap {
  features: number[];
  x: number[];
  y: number[];
}

/** A text, cut at its tokens, with the features that fire on each piece, strongest first. */
export interface TextCodes {
  pieces: string[];
  codes: [feature: number, activation: number][][];
}

export interface FeaturesResult {
  dictionary: DictionaryFacts;
  corpus: CorpusFacts;
  /** The widths of the trees' levels. */
  chain: number[];
  features: (FeatureActivity & {
    index: number;
    /** The corpus's words on which it fires most, and the vocabulary's tokens where those were asked for. */
    words: TopInput[];
    vocabulary?: TopInput[];
    logits: LogitEffects;
    neighbours: Near[];
    tree: Branch;
  })[];
  map?: FeatureMap;
}
