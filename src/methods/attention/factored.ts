/** Low-rank matrices that stay in two factors (Elhage et al. 2021). All that is computed of one is [rank, rank] or [rank, width]. */
import { greatest } from "d3-array";
import { sum } from "../../common/arrays.ts";
import { lazy } from "../../common/lazy.ts";
import { matmul, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { type Complex, dotAt, eigenvalues, largestEigenvalues } from "./eigenvalues.ts";

/** A pivot below this share of the first is f32's rounding. */
const NOISE = 1e-7;

export interface Factor {
  /** [rank, width]. Whoever made it frees it. */
  rows: Tensor;
  /** R [rank, rank], with RᵀR = rows · rowsᵀ. */
  root(): Promise<Float32Array>;
}

/** leftᵀ · right, which maps a row vector of the residual stream to another. */
export interface Factored {
  left: Factor;
  right: Factor;
}

export function factorOf(rows: Tensor): Factor {
  return { rows, root: lazy(async () => rootOf(await scope(() => matmul(rows, rows).read()), rows.rows)) };
}

export function turned({ left, right }: Factored): Factored {
  return { left: right, right: left };
}

/** C [width, rank], with C Cᵀ = MᵀM: what M writes, and how strongly. It has M's singular values. The caller frees it. */
export async function outputSide({ left, right: { rows } }: Factored): Promise<Tensor> {
  const root = await left.root();
  return scope(() => matmul(transpose(rows), Tensor.from(rows.backend, root, rows.rows)));
}

/** The Frobenius norm and the largest singular values, from either side of a matrix. */
export async function singularValuesOf(side: Tensor, count: number): Promise<{ norm: number; values: number[] }> {
  const rank = side.cols;
  const gram = await scope(() => {
    const rows = transpose(side);
    return matmul(rows, rows).read();
  });
  let trace = 0;
  for (let i = 0; i < rank; i++) trace += gram[i * rank + i];
  return { norm: Math.sqrt(trace), values: largestEigenvalues(gram, rank, count).map(Math.sqrt) };
}

/** A B and B A have the same eigenvalues, zeros aside. */
export async function eigenvaluesOf({ left, right }: Factored): Promise<Complex[]> {
  return eigenvalues(await scope(() => matmul(right.rows, left.rows).read()), left.rows.rows);
}

/** Σλ / Σ|λ|, or 0 if all are. */
export function copyingOf(values: Complex[]): number {
  const sizes = sum(values.map((each) => Math.hypot(...each)));
  return sizes > 0 ? sum(values.map(([real]) => real)) / sizes : 0;
}

/** Cholesky's factor, with the largest pivot first so that a matrix of lower rank leaves rows of zeros. */
function rootOf(gram: Float32Array, n: number): Float32Array {
  const turnedRoot = new Float64Array(n * n);
  const root = new Float32Array(n * n);
  const left = new Float64Array(n).map((_, i) => gram[i * n + i]);
  const floor = NOISE * Math.max(...left);
  const waiting = new Set(left.keys());
  for (let step = 0; step < n; step++) {
    const pivot = greatest(waiting, (i) => left[i]) ?? 0;
    if (left[pivot] <= floor) break;
    const length = Math.sqrt(left[pivot]);
    for (const i of waiting) {
      const entry = (gram[pivot * n + i] - dotAt(turnedRoot, i * n, turnedRoot, pivot * n, step)) / length;
      turnedRoot[i * n + step] = entry;
      root[step * n + i] = entry;
      left[i] -= entry * entry;
    }
    waiting.delete(pivot);
  }
  return root;
}
