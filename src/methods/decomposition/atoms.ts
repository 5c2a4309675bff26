/** The half of a factorisation X ≈ Z·D that improves D, one atom at a time, given the codes Z. */
import type { Task } from "../../common/task.ts";
import { matmul, transpose } from "../../tensor/ops/index.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { pause } from "./fitting.ts";
import { addTimes, normalise, rowOf, scaleBy } from "./matrices.ts";

/** All that the error's dependence on D needs. */
export interface Usage {
  /** Zᵀ·Z: [width, width] */
  A: Float32Array;
  /** Zᵀ·X: [width, dIn] */
  B: Float32Array;
}

/** The allowed atom nearest to `target`, or at least one no farther than `atom`, its present value. */
export type Constraint = (target: Float32Array, atom: Float32Array, index: number) => Float32Array;

export const ofUnitLength: Constraint = (target) => {
  normalise(target);
  return target;
};

/** Z [rows, width], and X turned over: [dIn, rows]. To call in a scope. */
export async function usageOf(Z: Tensor, columns: Tensor): Promise<Usage> {
  const codes = transpose(Z);
  const [A, B] = await Promise.all([matmul(codes, codes).read(), matmul(codes, columns).read()]);
  return { A, B };
}

/** The best atom j with the others held, and no constraint; undefined where no code uses it. */
export function targetOf(D: Float32Array, { A, B }: Usage, j: number): Float32Array | undefined {
  const width = Math.sqrt(A.length);
  const dIn = D.length / width;
  if (!(A[j * width + j] > 1e-30)) return undefined;
  const rest = Float64Array.from(rowOf(B, j, dIn));
  for (let l = 0; l < width; l++) if (l !== j) addTimes(rest, -A[j * width + l], rowOf(D, l, dIn));
  return scaleBy(new Float32Array(rest), 1 / A[j * width + j]);
}

/** One sweep over D, in place. An atom that is unused, or has shrunk to 0, starts again from a `fresh` vector. */
export async function updateAtoms(
  D: Float32Array,
  usage: Usage,
  { constrain, fresh }: { constrain: Constraint; fresh(): Float32Array },
  task: Task,
): Promise<void> {
  const width = Math.sqrt(usage.A.length);
  const dIn = D.length / width;
  for (let j = 0; j < width; j++) {
    const [atom, target] = [rowOf(D, j, dIn), targetOf(D, usage, j)];
    const next = target && constrain(target, atom, j);
    if (next?.some((value) => value !== 0)) atom.set(next);
    else {
      atom.set(fresh());
      normalise(atom);
      // What the old atom was used for says nothing of the new one.
      for (let l = 0; l < width; l++) usage.A[j * width + l] = usage.A[l * width + j] = 0;
      rowOf(usage.B, j, dIn).fill(0);
    }
    await pause(task);
  }
}
