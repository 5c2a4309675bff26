/** Features as directions: the rows of a decoder. */
import { range } from "../common/arrays.ts";
import type { Task } from "../common/task.ts";
import { pickRows } from "../formats/array-views.ts";
import { readFloats, sliceRows, upload } from "../formats/stored-array.ts";
import type { Backend } from "../tensor/backend.ts";
import { div, gather, matmul, rms } from "../tensor/ops/index.ts";
import { scope, Tensor } from "../tensor/tensor.ts";
import { type Dictionary, featureBlocks } from "./dictionary.ts";

/** Keeps the cosines of an all-zero row at 0. */
const TINY = 1e-30;

/** [features.length, dOut], as stored. */
export function decoderRows(dictionary: Dictionary, features: number[]): Promise<Float32Array> {
  return readFloats(pickRows(dictionary.W_dec, features));
}

/** directions [n, dOut] → their cosines with every decoder row: [n, dSae]. */
export async function cosines(
  backend: Backend,
  directions: Float32Array,
  dictionary: Dictionary,
  task: Task,
): Promise<Float32Array> {
  const { dOut, dSae } = dictionary;
  const n = directions.length / dOut;
  const all = new Float32Array(n * dSae);
  for await (const { first, count, values } of cosineBlocks(backend, directions, dictionary, task))
    for (let row = 0; row < n; row++) all.set(values.subarray(row * count, (row + 1) * count), row * dSae + first);
  return all;
}

/** The same, a block of features at a time. `values`: [n, count]. */
export async function* cosineBlocks(
  backend: Backend,
  directions: Float32Array,
  dictionary: Dictionary,
  task: Task,
): AsyncGenerator<{ first: number; count: number; values: Float32Array }> {
  const { dOut, dSae } = dictionary;
  for (const { first, count } of directions.length > 0 ? featureBlocks(dictionary) : []) {
    task.signal.throwIfAborted();
    task.progress({ stage: "Comparing directions", done: first, total: dSae, unit: "steps" });
    const W_dec = await upload(backend, sliceRows(dictionary.W_dec, first, count));
    // Rows of RMS 1 have the length √dOut.
    const values = await scope(() =>
      matmul(unitRms(Tensor.from(backend, directions, dOut)), unitRms(inF32(W_dec))).read(),
    ).finally(() => W_dec.dispose());
    for (let i = 0; i < values.length; i++) values[i] = Math.max(-1, Math.min(1, values[i] / dOut));
    yield { first, count, values };
  }
}

function inF32(rows: Tensor): Tensor {
  return gather(rows, Uint32Array.from(range(rows.rows)));
}

function unitRms(x: Tensor): Tensor {
  return div(x, rms(x, TINY));
}
