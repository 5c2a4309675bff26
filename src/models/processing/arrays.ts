/** Weights that are computed from others as they are read, in f32. */
import { range } from "../../common/arrays.ts";
import { lazy } from "../../common/lazy.ts";
import { view } from "../../formats/array-views.ts";
import { readFloats, type StoredArray, sliceRows, upload } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import { DTYPES } from "../../tensor/dtype.ts";
import { gather } from "../../tensor/ops/index.ts";
import { scope } from "../../tensor/tensor.ts";

/** A matrix is streamed in runs of rows that hold about this many numbers. */
const RUN = 1 << 22;

/** Any weight's numbers. Only a back end can read quantised ones. */
export async function floatsOf(backend: Backend, array: StoredArray): Promise<Float32Array> {
  if (DTYPES[array.dtype].blockSize === 1) return readFloats(array);
  const stored = await upload(backend, array);
  try {
    return await scope(() => gather(stored, Uint32Array.from(range(stored.rows))).read());
  } finally {
    stored.dispose();
  }
}

/** An array that is computed whole when it is first read, and then kept. `like` names it in messages. */
export function computed(like: StoredArray, shape: number[], compute: () => Promise<ArrayLike<number>>): StoredArray {
  const bytes = lazy(async () => new Uint8Array(Float32Array.from(await compute()).buffer));
  return view(like, shape, "f32", async (at, length) => (await bytes()).slice(at, at + length));
}

/** A matrix with each row changed in place, by a function that `prepare` gives once. No row is kept. */
export function changedRows(
  backend: Backend,
  matrix: StoredArray,
  prepare: () => Promise<(row: Float32Array) => void>,
): StoredArray {
  const cols = matrix.shape[1];
  const prepared = lazy(prepare);
  return view(matrix, matrix.shape, "f32", async (at, length) => {
    const change = await prepared();
    const values = await floatsOf(backend, sliceRows(matrix, at / 4 / cols, length / 4 / cols));
    for (let i = 0; i < values.length; i += cols) change(values.subarray(i, i + cols));
    return new Uint8Array(values.buffer as ArrayBuffer);
  });
}

export async function forEachRow(
  backend: Backend,
  matrix: StoredArray,
  visit: (row: Float32Array, index: number) => void,
): Promise<void> {
  const [rows, cols] = matrix.shape;
  const step = Math.ceil(RUN / cols);
  for (let first = 0; first < rows; first += step) {
    const count = Math.min(step, rows - first);
    const values = await floatsOf(backend, sliceRows(matrix, first, count));
    for (let i = 0; i < count; i++) visit(values.subarray(i * cols, (i + 1) * cols), first + i);
  }
}

/** Subtracts the numbers' mean from them, in place. */
export function subtractMean(values: Float32Array): Float32Array {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  const mean = total / values.length;
  for (let i = 0; i < values.length; i++) values[i] -= mean;
  return values;
}
