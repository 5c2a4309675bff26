/**
 * Convex NMF's constraint: every atom is a non-negative mix of the data. An atom starts as one, a cluster's mean, and
 * only ever has vectors mixed into it, as in Frank and Wolfe's method. So the weights need not be kept, nor the
 * rows × rows products that multiplicative updates take.
 */
import { quickselect } from "d3-array";
import { dot, range } from "../../common/arrays.ts";
import { matmul } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { type Constraint, targetOf, type Usage } from "./atoms.ts";
import { addTimes, rowOf, scaleBy } from "./matrices.ts";

/** How many vectors each atom tries in a round: those that point most towards what it lacks. */
const CANDIDATES = 16;

/** x [rows, dIn] is on the back end as X. */
export async function mixesOfData(x: Float32Array, X: Tensor, D: Float32Array, usage: Usage): Promise<Constraint> {
  const { rows, cols: dIn } = X;
  const lacking = new Float32Array(D.length);
  for (const j of range(D.length / dIn)) {
    const [atom, target] = [rowOf(D, j, dIn), targetOf(D, usage, j)];
    if (!target) continue;
    addTimes(target, -dot(target, atom) / dot(atom, atom), atom);
    lacking.set(target, j * dIn);
  }
  const scores = await scope(() => matmul(Tensor.from(X.backend, lacking, dIn), X).read()); // [width, rows]
  const count = Math.min(CANDIDATES, rows);
  const candidates = range(D.length / dIn).map((j) => {
    const own = rowOf(scores, j, rows);
    const floor = quickselect(own.slice(), rows - count)[rows - count];
    return range(rows)
      .filter((row) => own[row] >= floor)
      .slice(0, count);
  });
  return (target, atom, j) => candidates[j].reduce((mix, row) => bestMix(target, mix, rowOf(x, row, dIn)), atom);
}

/** The αa + βb nearest to the target, for α, β ≥ 0. */
function bestMix(target: Float32Array, a: Float32Array, b: Float32Array): Float32Array {
  const [aa, ab, bb, ta, tb] = [dot(a, a), dot(a, b), dot(b, b), dot(target, a), dot(target, b)];
  const determinant = aa * bb - ab * ab;
  let [alpha, beta] = [(ta * bb - tb * ab) / determinant, (tb * aa - ta * ab) / determinant];
  if (!(alpha >= 0 && beta >= 0 && determinant > 1e-10 * aa * bb)) {
    const [alongA, alongB] = [Math.max(0, ta / aa) || 0, Math.max(0, tb / bb) || 0];
    [alpha, beta] = alongA * ta >= alongB * tb ? [alongA, 0] : [0, alongB];
  }
  const mix = scaleBy(a.slice(), alpha);
  addTimes(mix, beta, b);
  return mix;
}
