/**
 * Sparse PCA as scikit-learn poses it: the V that minimises ½ mean‖x − u·V‖² + α‖V‖₁, over scores u of variance at most
 * 1. The scores are linear in the centred x, u = x·Pᵀ, so the descent needs only the covariance C.
 */
import { median } from "d3-array";
import { dot, pickedRows, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { diagonalOf, ridgeInverse } from "../../dictionaries/nnls/cholesky.ts";
import { matmul } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { type Fitted, type Fitting, iterate, pause } from "./fitting.ts";
import { addTimes, dots, normalise, orient, product, rowOf, scaleBy } from "./matrices.ts";
import { leadingAxes, momentsOf } from "./principal.ts";

/** α at a `penalty` of 1, in a typical neuron's standard deviations: about the least correlation that earns a weight. */
const ALPHA = 0.1;
/** scikit-learn's, in the regression that gives the codes. */
const RIDGE = 0.01;
/** It has settled when a round takes less than this share off the objective. */
const TOLERANCE = 1e-7;

export async function sparsePca(fitting: Fitting): Promise<Fitted> {
  const { backend, dIn, width, task, penalty = 1 } = fitting;
  const { rows, mean, C } = await momentsOf(fitting, true);
  const { values, axes, rank } = await leadingAxes(fitting, C);
  const alpha = ALPHA * penalty * Math.sqrt(median(diagonalOf(C).filter((variance) => variance > 0)) ?? 0);
  const row = (matrix: Float32Array, i: number): Float32Array => rowOf(matrix, i, dIn);
  const scaled = (power: number): Float32Array =>
    axes.map((value, i) => (i < rank * dIn ? value * values[Math.floor(i / dIn)] ** power : 0));
  /** All [width, dIn]. B = P·C holds the scores' covariances with x. */
  const [V, P, B] = [scaled(0.5), scaled(-0.5), scaled(0.5)];

  /** from − Σ weights[j, l] × matrix[l], over l ≠ j. */
  function withoutOthers(from: Float32Array, j: number, weights: Float32Array, matrix: Float32Array): Float32Array {
    const rest = from.slice();
    for (let l = 0; l < width; l++) if (l !== j) addTimes(rest, -weights[j * width + l], row(matrix, l));
    return rest;
  }

  const variance = sum(diagonalOf(C));
  let objective = Number.POSITIVE_INFINITY;
  const convergence = await holding((hold) => {
    const covariance = hold(Tensor.from(backend, C, dIn));
    return iterate(fitting, 1000, async () => {
      const A = await dots(backend, B, P, dIn); // The scores' covariance, with a diagonal of 1.
      for (const j of range(width)) {
        const next = withoutOthers(row(B, j), j, A, V).map((v) => Math.sign(v) * Math.max(0, Math.abs(v) - alpha));
        V.set(next, j * dIn);
        await pause(task);
      }
      const S = await dots(backend, V, V, dIn);
      const before = objective;
      objective = (variance + dot(A, S)) / 2 - dot(B, V) + alpha * sum(V.map(Math.abs));
      const VC = await scope(() => matmul(Tensor.from(backend, V, dIn), covariance).read());
      for (const j of range(width)) {
        const [p, b] = [withoutOthers(row(V, j), j, S, P), withoutOthers(row(VC, j), j, S, B)];
        const factor = dot(p, b) > 0 ? 1 / Math.sqrt(dot(p, b)) : 0;
        P.set(scaleBy(p, factor), j * dIn);
        B.set(scaleBy(b, factor), j * dIn);
        await pause(task);
      }
      return before - objective < TOLERANCE * objective;
    });
  });

  const lengths = range(width).map((j) => normalise(row(V, j)));
  const kept = range(width)
    .filter((j) => lengths[j] > 0)
    .sort((a, b) => lengths[b] - lengths[a]);
  if (kept.length === 0) throw new InputError(`A "penalty" of ${penalty} leaves no weight in any component. Lower it.`);
  if (kept.length < width)
    task.warn(`Only ${counted(kept.length, "component")} of ${width} kept a weight. A lower "penalty" may keep more.`);
  const W_dec = pickedRows(V, kept, dIn);
  for (const j of kept.keys()) orient(row(W_dec, j));
  const inverse = await ridgeInverse(await dots(backend, W_dec, W_dec, dIn), new Float32Array(kept.length).fill(RIDGE));
  return { W_dec, W_enc: await product(backend, inverse, W_dec, dIn), mean, partsOf: "component", rows, convergence };
}
