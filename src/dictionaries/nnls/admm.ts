/**
 * The problem of exact.ts by ADMM, in ops alone: for all rows at once, and with nothing read back. Its whole state is
 * s, whose positive part is f and whose negative part is the scaled dual. A step is
 *
 *     s ← s + γ ((z + |s| × ρ) · (G + diag ρ)⁻¹ − f)
 */
import { mean } from "d3-array";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul, mul, relu, scale, sub, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { diagonalOf, factorOf, ridgeInverse } from "./cholesky.ts";

/** γ. Above 1 it converges faster, and below 2 it is sure to. */
const RELAXATION = 1.7;
/** ρ, as a share of G's diagonal: the least, and what suits features that depend on each other. */
const [LEAST_RHO, DEPENDENT_RHO] = [1e-4, 0.3];

export interface Splitting {
  /** [count] */
  rho: Float32Array;
  /** (G + diag ρ)⁻¹: [count, count] */
  inverse: Float32Array;
}

/** ρ is the geometric mean of G's eigenvalues, which one huge direction in the data hardly moves. */
export async function splittingOf(G: Float32Array): Promise<Splitting> {
  const diagonal = diagonalOf(G).map((value) => value || 1);
  const times = (share: number): Float32Array => diagonal.map((value) => value * share);
  const pivots = factorOf(G, times(LEAST_RHO)).pivots();
  const rho = times(Math.exp(mean(pivots, (pivot, i) => Math.log(pivot / diagonal[i])) ?? 0));
  return { rho, inverse: await ridgeInverse(G, rho) };
}

/** For G = W·Wᵀ, where rows may depend on each other, as opposite atoms do. */
export async function dependentSplitting(W: Tensor): Promise<Splitting> {
  if (W.rows <= W.cols) {
    const G = await scope(() => matmul(W, W).read());
    const rho = diagonalOf(G).map((value) => DEPENDENT_RHO * (value || 1));
    return { rho, inverse: await ridgeInverse(G, rho) };
  }
  // By Woodbury's identity, a matrix of W's width is inverted instead.
  const small = await scope(() => matmul(transpose(W), transpose(W)).read());
  const rho = (DEPENDENT_RHO * (mean(diagonalOf(small)) || 1) * W.cols) / W.rows;
  const inner = await ridgeInverse(small, new Float32Array(W.cols).fill(rho));
  const inverse = await scope(() =>
    scale(matmul(matmul(W, Tensor.from(W.backend, inner, W.cols)), W), -1 / rho).read(),
  );
  for (let i = 0; i < W.rows; i++) inverse[i * W.rows + i] += 1 / rho;
  return { rho: new Float32Array(W.rows).fill(rho), inverse };
}

export type LoadedSplitting = Record<keyof Splitting, Tensor>;

export function loadSplitting(backend: Backend, { rho, inverse }: Splitting): LoadedSplitting {
  return { rho: Tensor.from(backend, rho, rho.length), inverse: Tensor.from(backend, inverse, rho.length) };
}

/** The state after one or more steps from s. Both it and z are [rows, count]. */
export function admm(z: Tensor, { rho, inverse }: LoadedSplitting, s: Tensor, steps: number): Tensor {
  let state = s;
  for (let step = 0; step < steps; step++) {
    const before = state;
    state = scope(() => {
      const f = relu(before);
      const free = matmul(add(z, mul(sub(add(f, f), before), rho)), inverse);
      return add(before, scale(sub(free, f), RELAXATION));
    });
    if (before !== s) before.dispose();
  }
  return state;
}
