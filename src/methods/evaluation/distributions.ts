/** Figures that need all their vectors at once, and so take a sample. */
import { concatFloats, range, rowLengths, sum } from "../../common/arrays.ts";
import { breathe, type Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul, scale, sub, transpose } from "../../tensor/ops/index.ts";
import { firstRows, rowCount, type SparseRows, transposeSparse } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { EPSILON } from "./tally.ts";

/** Bounds the products of two entries of a row, which dense codes have many of. */
const MAX_PRODUCTS = 2 ** 30;
/** Each multiplies a small singular value by 1.5, so these reach those of a ten-millionth of the largest. */
const POLAR_STEPS = 44;

/** Both [rows, width]. Wasserstein's distance between their values of a coordinate, averaged over coordinates. */
export function wasserstein(x: Float32Array, y: Float32Array, width: number): number {
  const [a, b] = [x, y].map(({ length }) => new Float32Array(length / width));
  let total = 0;
  for (let col = 0; col < width; col++) {
    for (let row = 0; row < a.length; row++) {
      a[row] = x[row * width + col];
      b[row] = y[row * width + col];
    }
    a.sort();
    b.sort();
    for (let row = 0; row < a.length; row++) total += Math.abs(a[row] - b[row]);
  }
  return total / x.length;
}

/** ‖μ₁ − μ₂‖² + tr C₁ + tr C₂ − 2 tr √(C₁C₂), for the means and covariances of two sets of at least 2 rows. */
export async function frechet(
  backend: Backend,
  x: Float32Array,
  y: Float32Array,
  width: number,
  task: Task,
): Promise<number> {
  const [a, b] = [await gaussian(backend, x, width, task), await gaussian(backend, y, width, task)];
  // With C = RᵀR, the last trace is the sum of the singular values of R₁R₂ᵀ. Small ones are never squared and lost.
  const product = await scope(() =>
    matmul(Tensor.from(backend, a.root, width), Tensor.from(backend, b.root, width)).read(),
  );
  const overlap = await nuclearNorm(backend, product, b.root.length / width, task);
  const apart = sum(a.mean.map((mean, i) => (mean - b.mean[i]) ** 2));
  return Math.max(0, apart + lengthOf(a.root) ** 2 + lengthOf(b.root) ** 2 - 2 * overlap);
}

const lengthOf = (x: Float32Array): number => rowLengths(x, x.length)[0];

async function gaussian(
  backend: Backend,
  x: Float32Array,
  width: number,
  task: Task,
): Promise<{ mean: Float64Array; root: Float32Array }> {
  const rows = x.length / width;
  const mean = new Float64Array(width);
  for (let i = 0; i < x.length; i++) mean[i % width] += x[i] / rows;
  const centred = x.map((value, i) => (value - mean[i % width]) / Math.sqrt(rows - 1));
  const covariance = await scope(() => {
    const columns = transpose(Tensor.from(backend, centred, width));
    return matmul(columns, columns).read();
  });
  return { mean, root: await choleskyRoot(covariance, width, task) };
}

/** R [rank or 1, size] with RᵀR = C. It pivots and stops, as a reconstruction's covariance is often singular. */
async function choleskyRoot(C: Float32Array, size: number, { signal }: Task): Promise<Float32Array> {
  const left = Float64Array.from(range(size), (i) => C[i * size + i]);
  const rows: Float64Array[] = [];
  for (;;) {
    await breathe();
    signal.throwIfAborted();
    // What remains of a coordinate's variance below this share is f32's rounding.
    const open = range(size).filter((i) => left[i] > 1e-6 * C[i * size + i]);
    if (open.length === 0) break;
    const pivot = open.reduce((a, b) => (left[b] > left[a] ? b : a));
    const row = Float64Array.from(C.subarray(pivot * size, (pivot + 1) * size));
    for (const earlier of rows) for (let i = 0; i < size; i++) row[i] -= earlier[pivot] * earlier[i];
    const length = Math.sqrt(left[pivot]);
    for (let i = 0; i < size; i++) {
      row[i] /= length;
      left[i] -= row[i] ** 2;
    }
    left[pivot] = 0;
    rows.push(row);
  }
  return rows.length > 0 ? concatFloats(rows.map((row) => Float32Array.from(row))) : new Float32Array(size);
}

/**
 * The sum of the singular values of M [any, cols], as tr(UᵀM) for its orthogonal polar factor U. Newton and Schulz's
 * iteration U ← (3U − UUᵀU) / 2 finds that with products alone, so on the back end.
 */
async function nuclearNorm(backend: Backend, M: Float32Array, cols: number, { signal }: Task): Promise<number> {
  const length = lengthOf(M) || 1;
  let U = Tensor.from(
    backend,
    M.map((value) => value / length),
    cols,
  );
  try {
    for (let step = 0; step < POLAR_STEPS; step++) {
      const last = U;
      U = scope(() => sub(scale(last, 1.5), scale(matmul(matmul(last, last), transpose(last)), 0.5)));
      last.dispose();
      await backend.pace();
      signal.throwIfAborted();
    }
    return (await U.read()).reduce((total, value, i) => total + value * M[i], 0);
  } finally {
    U.dispose();
  }
}

/** The largest absolute correlation between two columns. Of dense codes, only the first rows are taken. */
export async function maxCorrelation(all: SparseRows, { signal }: Task): Promise<number> {
  let [rows, products] = [0, 0];
  for (; rows < rowCount(all) && products < MAX_PRODUCTS; rows++)
    products += (all.offsets[rows + 1] - all.offsets[rows]) ** 2;
  if (rows < 2) return 0;
  const { offsets, indices, values } = firstRows(all, rows);
  const columns = transposeSparse(firstRows(all, rows));
  const live = Uint32Array.from(range(all.cols)).filter((col) => columns.offsets[col + 1] > columns.offsets[col]);
  const [means, deviations, together] = range(3).map(() => new Float64Array(all.cols));
  for (const col of live) {
    const own = Float64Array.from(columns.values.subarray(columns.offsets[col], columns.offsets[col + 1]));
    means[col] = sum(own) / rows;
    const squares = sum(own.map((value) => (value - means[col]) ** 2)) + (rows - own.length) * means[col] ** 2;
    deviations[col] = Math.sqrt(squares / (rows - 1));
  }

  let largest = 0;
  for (const [place, a] of live.entries()) {
    await breathe();
    signal.throwIfAborted();
    for (let entry = columns.offsets[a]; entry < columns.offsets[a + 1]; entry++) {
      const [row, value] = [columns.indices[entry], columns.values[entry]];
      for (let i = offsets[row]; indices[i] < a; i++) together[indices[i]] += value * values[i];
    }
    for (let other = 0; other < place; other++) {
      const b = live[other];
      const covariance = (together[b] - rows * means[a] * means[b]) / (rows - 1);
      largest = Math.max(largest, Math.abs(covariance) / (deviations[a] * deviations[b] + EPSILON));
      together[b] = 0;
    }
  }
  return Math.min(1, largest);
}
