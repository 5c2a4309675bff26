/** Anything whose activations can be read: one of our own transformers, or an ONNX model. */
import type { ByteSource } from "../formats/source.ts";
import type { HookPoint } from "./hooks/hooks.ts";
import type { Message } from "./settings.ts";
import type { Piece } from "./tokenizer/tokenizer.ts";
import type { AnyTransformer, Encoder, Transformer } from "./transformer.ts";

/** One prompt, in any of its forms. With an `image`, the `text` is its name. */
export interface SourceInput {
  text?: string;
  tokens?: number[];
  messages?: Message[];
  image?: ByteSource;
}

/** A prompt that is ready to run. */
export interface Item {
  /** Empty for an image. */
  tokens: number[];
  image?: { file: ByteSource; name: string };
}

/** [rows, width]: a row per token or patch, or one for the whole prompt. */
export interface Activations {
  values: Float32Array;
  width: number;
}

export interface ActivationSource {
  /** Changes whenever its files do. */
  id: string;
  title: string;
  /** Where the pass is ours, one of these two: a language model, which can be steered, or an encoder. */
  transformer?: Transformer;
  encoder?: Encoder;
  hook(name: string): HookPoint;
  /** All that give vectors of one width, in the order of the pass. */
  hookNames(): readonly string[];
  /** `what` begins any message about the prompt. */
  prepare(input: SourceInput, what: string): Promise<Item>;
  /** The items are run together, so they should fit a batch; a single one may be of any length. */
  compute(items: Item[], hook: string, signal: AbortSignal): Promise<Activations[]>;
  /** The same at several hooks, in one pass: [hooks][items]. */
  computeAll(items: Item[], hooks: string[], signal: AbortSignal): Promise<Activations[][]>;
  /** Which of an item's `count` rows are about its content, unlike BOS or [CLS], and the text that they stand for. */
  content(item: Item, count: number): Promise<{ rows: number[]; pieces: Piece[] }>;
  dispose(): void;
}

/** Undefined for an ONNX model. */
export function ownPass({ transformer, encoder }: ActivationSource): AnyTransformer | undefined {
  return transformer ?? encoder;
}

/** An item's share of a batch, in tokens. An image counts as many as it usually has patches. */
export function sizeOf({ tokens, image }: Item): number {
  return image ? 196 : tokens.length;
}
