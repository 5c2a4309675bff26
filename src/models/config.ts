import type { UnaryOp } from "../tensor/backend.ts";
import type { Classes } from "./classes.ts";

export type Activation = UnaryOp | "relu";

/** All that the forward pass needs to know of an architecture, besides which weights it has. */
export interface ModelConfig {
  dModel: number;
  dMlp: number;
  dVocab: number;
  nHeads: number;
  nKvHeads: number;
  dHead: number;
  /** The most positions that it was trained on. */
  nCtx: number;
  /** A layer norm is an RMS norm of the centred vector. */
  norm: "rms" | "layer";
  normEps: number;
  activation: Activation;
  /** Whether the MLP reads the block's input, beside attention and not after it. */
  parallel: boolean;
  /** Embeddings are multiplied by it. */
  embedScale: number;
  /** Multiplies q · k. */
  attnScale: number;
  /** Soft caps, c × tanh(x / c), on attention scores and on logits; 0 for none. */
  attnCap: number;
  logitCap: number;
  /** Whether the two numbers of a rotary pair are neighbours, and not half of the turning part apart. */
  rotatesNeighbours?: boolean;
  /** The row of a checkpoint's learned positions that holds position 0. */
  firstPosition?: number;
  layers: LayerConfig[];
  bos?: number;
  /** Generation ends at any of these. */
  eos: number[];
  /** Present where each token sees its whole text, and a block's norms follow its sums, as in BERT. */
  encoder?: EncoderConfig;
}

export interface EncoderConfig {
  /** Kinds of segment with an embedding each. A text is all of the first. */
  nTypes: number;
  /** A token that transformers gives no position. */
  pad?: number;
  /** For each module of a block, the hooks that hold its input and its output. */
  modules: Record<string, [input: string | null, output: string]>;
  /** Where it classifies whole texts. */
  head?: Classes & { activation: Activation };
}

export interface LayerConfig {
  /** How many positions a token sees, its own included; Infinity in a global layer. */
  window: number;
  /** Each rotary pair's angle per position; absent with learned positions. Layers that agree share the array. */
  frequencies?: Float32Array;
}

/** A linear map, with w [out, in], or a norm, with its gain w [1, width]. The bias is [1, out]. */
export interface Layer<Weight> {
  w: Weight;
  b?: Weight;
}

/** A block's parts, by TransformerLens's names. The pass skips those that an architecture lacks. */
export interface BlockWeights<Weight> {
  ln1: Layer<Weight>;
  q: Layer<Weight>;
  k: Layer<Weight>;
  v: Layer<Weight>;
  o: Layer<Weight>;
  q_norm?: Layer<Weight>;
  k_norm?: Layer<Weight>;
  ln1_post?: Layer<Weight>;
  ln2: Layer<Weight>;
  gate?: Layer<Weight>;
  in: Layer<Weight>;
  out: Layer<Weight>;
  ln2_post?: Layer<Weight>;
}

export interface BodyWeights<Weight> {
  /** [dVocab, dModel] */
  embed: Weight;
  /** [nCtx, dModel] */
  pos_embed?: Weight;
  blocks: BlockWeights<Weight>[];
}

/** Of a language model. */
export interface ModelWeights<Weight> extends BodyWeights<Weight> {
  ln_final: Layer<Weight>;
  unembed: Layer<Weight>;
}

export interface EncoderWeights<Weight> extends BodyWeights<Weight> {
  /** [nTypes, dModel] */
  type_embed?: Weight;
  ln_embed: Layer<Weight>;
  /** It reads the first token's last residual: out(activation(dense(x))). */
  head?: { dense: Layer<Weight>; out: Layer<Weight> };
}
