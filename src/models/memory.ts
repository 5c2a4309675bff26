/** What a model's weights take, for the methods that refuse a run that would not fit. */
import { sum } from "../common/arrays.ts";
import { elementCount, type StoredArray } from "../formats/stored-array.ts";
import { rowBytes } from "../tensor/dtype.ts";
import type { Layer } from "./config.ts";
import type { Model } from "./model.ts";

/** WebAssembly addresses 4 GiB, of which gaps take some, and a browser gives a tab about as much. */
export const MAX_BYTES = 3.6e9;

export function arraysOf(layers: (Layer<StoredArray> | undefined)[]): StoredArray[] {
  return layers.flatMap((layer) => [layer?.w, layer?.b]).filter((array) => array !== undefined);
}

/** Those that a pass loads. An embedding that is not also the unembedding stays in its file. */
export function loadedWeights({ weights: { blocks, ln_final, unembed } }: Model): StoredArray[] {
  return [...new Set(arraysOf([...blocks.flatMap((block) => Object.values(block)), ln_final, unembed]))];
}

/** A tied embedding is listed once. */
export function allWeights(model: Model): StoredArray[] {
  const { embed, pos_embed } = model.weights;
  return [...new Set([...arraysOf([{ w: embed, b: pos_embed }]), ...loadedWeights(model)])];
}

export function weightBytes(weights: StoredArray[]): number {
  return sum(weights.map(({ shape, dtype }) => rowBytes({ cols: elementCount(shape), dtype })));
}
