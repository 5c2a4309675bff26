/** A set's codes and outputs. Weights pass through in blocks, and codes stay sparse. */
import { addTo, range } from "../../common/arrays.ts";
import { pickRows } from "../../formats/array-views.ts";
import { elementCount, type StoredArray, upload } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import { sparseMatmul } from "../../tensor/ops/index.ts";
import { mapValues, rowCount, type SparseRows, sliceColumns } from "../../tensor/sparse.ts";
import { scope } from "../../tensor/tensor.ts";
import { featureBlocks } from "../dictionary.ts";
import { decode, encode } from "../encode.ts";
import type { AnySet, LayerOutput, StandIn, TranscoderSet } from "./set.ts";

/** x [rows, dIn] → [rows, dSae] */
export function layerCodes(backend: Backend, set: TranscoderSet, layer: number, x: Float32Array): Promise<SparseRows> {
  return encode(backend, set.layers[layer], () => [x]);
}

/** What one layer writes, given its input x [rows, dIn] and its codes. Its bias and skip term are in `output`. */
async function layerWrites(
  backend: Backend,
  set: TranscoderSet,
  layer: number,
  codes: SparseRows,
  x: Float32Array,
): Promise<LayerOutput> {
  const [dictionary, joined] = [set.layers[layer], set.joined?.[layer]];
  if (!joined) {
    const later: Float32Array[] = [];
    for (const W of set.later?.[layer] ?? []) later.push(await sparseProduct(backend, codes, W));
    return { codes, output: await decode(backend, dictionary, codes, x), later };
  }
  const [, targets, width] = joined.shape;
  const [all, count] = [await sparseProduct(backend, codes, joined), set.layers.length - layer];
  const [own, ...later] = range(count).map((i) => {
    const part = new Float32Array(rowCount(codes) * width);
    for (let row = 0; row < rowCount(codes); row++) {
      const start = (row * targets + targets - count + i) * width;
      part.set(all.subarray(start, start + width), row * width);
    }
    return part;
  });
  const silent = mapValues(codes, () => 0);
  return { codes, output: addTo(own, await decode(backend, dictionary, silent, x)), later };
}

/** Takes a set's layers in order, for the same rows: each call gives the next one's codes and its whole output. */
export function layerByLayer(
  backend: Backend,
  set: AnySet,
  lengths: number[],
): (x: Float32Array) => Promise<Omit<LayerOutput, "later">> {
  let layer = 0;
  /** What the layers so far have written for this one and those after it. */
  let owed: Float32Array[] = [];
  return async (x) => {
    const { codes, output, later = [] } = await runLayer(backend, set, layer++, x, lengths);
    const [own, ...rest] = owed;
    owed = later.map((part, i) => (rest[i] ? addTo(part, rest[i]) : part));
    return { codes, output: own ? addTo(output, own) : output };
  };
}

/** Each layer's input [rows, dIn] → its codes, and what stands in for its output. */
export async function reconstruct(
  backend: Backend,
  set: TranscoderSet,
  inputs: Float32Array[],
): Promise<Omit<LayerOutput, "later">[]> {
  const next = layerByLayer(backend, set, [inputs[0].length / set.layers[0].dIn]);
  const layers: Omit<LayerOutput, "later">[] = [];
  for (const x of inputs) layers.push(await next(x));
  return layers;
}

async function runLayer(
  backend: Backend,
  set: AnySet,
  layer: number,
  x: Float32Array,
  lengths: number[],
): ReturnType<StandIn["run"]> {
  if (set.kind !== "transcoders") return set.layers[layer].run(backend, x, lengths);
  return layerWrites(backend, set, layer, await layerCodes(backend, set, layer, x), x);
}

/** codes [rows, dSae] · W [dSae, …] → [rows, the rest]. Only the rows of features that fire are read. */
export async function sparseProduct(backend: Backend, codes: SparseRows, W: StoredArray): Promise<Float32Array> {
  const width = elementCount(W.shape.slice(1));
  const used = [...new Set(codes.indices)].sort((a, b) => a - b);
  const places = new Map(used.map((feature, place) => [feature, place]));
  const compact = { ...codes, cols: used.length, indices: codes.indices.map((feature) => places.get(feature) ?? 0) };
  const product = new Float32Array(rowCount(codes) * width);
  for (const { first, count } of featureBlocks({ dIn: width, dOut: width, dSae: used.length })) {
    const picked = pickRows(W, used.slice(first, first + count));
    const w = await upload(backend, { ...picked, shape: [count, width] });
    const share = scope(() => sparseMatmul(sliceColumns(compact, first, count), w).read());
    addTo(product, await share.finally(() => w.dispose()));
  }
  return product;
}
