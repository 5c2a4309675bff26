/** Row-major matrices in memory. Products go through the back end. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { dot, largestMagnitude, range } from "../../common/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

export const rowOf = (matrix: Float32Array, row: number, cols: number): Float32Array =>
  matrix.subarray(row * cols, (row + 1) * cols);

/** into += factor × x */
export function addTimes(into: Float32Array | Float64Array, factor: number, x: Float32Array): void {
  for (let i = 0; factor !== 0 && i < x.length; i++) into[i] += factor * x[i];
}

export function scaleBy(x: Float32Array, factor: number): Float32Array {
  for (let i = 0; i < x.length; i++) x[i] *= factor;
  return x;
}

/** Scales x to length 1, unless it is 0, and returns the length that it had. */
export function normalise(x: Float32Array): number {
  const length = Math.sqrt(dot(x, x));
  if (length > 0) scaleBy(x, 1 / length);
  return length;
}

/** A direction's sign is arbitrary. As in scikit-learn, its largest entry is made positive. */
export function orient(x: Float32Array): void {
  if (!x.includes(largestMagnitude(x))) scaleBy(x, -1);
}

export function meanRow(x: Float32Array, cols: number): Float32Array {
  const [rows, sums] = [x.length / cols, new Float64Array(cols)];
  for (let row = 0; row < rows; row++) addTimes(sums, 1, rowOf(x, row, cols));
  return Float32Array.from(sums, (total) => total / rows);
}

/** In place. */
export function subtractRow(x: Float32Array, row: Float32Array): Float32Array {
  for (let start = 0; start < x.length; start += row.length)
    for (let i = 0; i < row.length; i++) x[start + i] -= row[i];
  return x;
}

export function identity(size: number): Float32Array {
  const matrix = new Float32Array(size * size);
  for (let i = 0; i < size; i++) matrix[i * size + i] = 1;
  return matrix;
}

/** a [m, cols], b [n, cols] → a · bᵀ [m, n]. */
export function dots(backend: Backend, a: Float32Array, b: Float32Array, cols: number): Promise<Float32Array> {
  return scope(() => matmul(Tensor.from(backend, a, cols), Tensor.from(backend, b, cols)).read());
}

/** a [m, n], b [n, cols] → a · b [m, cols]. */
export function product(backend: Backend, a: Float32Array, b: Float32Array, cols: number): Promise<Float32Array> {
  return scope(() => matmul(Tensor.from(backend, a, b.length / cols), transpose(Tensor.from(backend, b, cols))).read());
}

/** Of a symmetric matrix [size, size], largest first; the vectors are rows. */
export function eigen(matrix: Float32Array, size: number): { values: number[]; vectors: Float32Array } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(size, size, matrix), {
    assumeSymmetric: true,
  });
  const order = range(size).sort((a, b) => realEigenvalues[b] - realEigenvalues[a]);
  return {
    values: order.map((i) => realEigenvalues[i]),
    vectors: Float32Array.from(order.flatMap((i) => eigenvectorMatrix.getColumn(i))),
  };
}
