/** Vectors to learn a dictionary from, or to evaluate one on. */
import { range, sum } from "../../common/arrays.ts";
import type { ActivationSource } from "../../models/source.ts";

/** Few enough that a buffer mixes many chunks, and enough that a read is worth its fixed cost. */
export const CHUNK_ROWS = 1024;

/** Cut into chunks that can be read in any order and again, so that the whole is never held. */
export interface Split {
  /** How many rows each chunk has. */
  chunks: number[];
  /** [hooks] of [rows, width]; a row stands for the same token, word or text at every hook. Do not change them. */
  read(chunk: number): Promise<Float32Array[]>;
  /** The token ids that the model ran on for a chunk. Present where our transformer gives a row per token but BOS. */
  windows?(chunk: number): number[][];
  /** How many of a chunk's rows each passage has, in their order. Present where a model is run. */
  lengths?(chunk: number): number[];
}

export interface Dataset {
  /** The name of the model that it came from, and of each hook; null where a file does not say. */
  model: string | null;
  hooks: { name: string | null; width: number }[];
  train: Split;
  /** It shares no text with `train`, unless there are too few texts. Empty where none is asked for, or of under 10 rows. */
  heldOut: Split;
  /** Present where the model is run. */
  source?: ActivationSource;
  /** A toy's true directions: [features, width], each of length 1. */
  truth?: Float32Array;
}

export function rowsIn({ chunks }: Split): number {
  return sum(chunks);
}

/** One after the other. */
export function joinSplits(first: Split, second: Split): Split {
  const count = first.chunks.length;
  const [a, b] = [first.windows, second.windows];
  return {
    chunks: [...first.chunks, ...second.chunks],
    read: (chunk) => (chunk < count ? first.read(chunk) : second.read(chunk - count)),
    windows: a && b && ((chunk) => (chunk < count ? a(chunk) : b(chunk - count))),
  };
}

/** The lengths of the runs that `rows` are cut into. */
export function runLengths(rows: number, longest: number): number[] {
  return range(Math.ceil(rows / longest)).map((i) => Math.min(longest, rows - i * longest));
}

/** `values`: [rows, width], of which the last `heldOutRows` are held out. */
export function memoryDataset(values: Float32Array, width: number, heldOutRows = 0): Dataset {
  const split = (part: Float32Array): Split => ({
    chunks: runLengths(part.length / width, CHUNK_ROWS),
    read: async (chunk) => [part.subarray(chunk * CHUNK_ROWS * width, (chunk + 1) * CHUNK_ROWS * width)],
  });
  const cut = values.length - heldOutRows * width;
  return {
    model: null,
    hooks: [{ name: null, width }],
    train: split(values.subarray(0, cut)),
    heldOut: split(values.subarray(cut)),
  };
}
