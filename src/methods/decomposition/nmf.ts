/**
 * X ≈ Z·D with Z ≥ 0, by alternating least squares from k-means' centres. The three kinds differ in D: non-negative
 * (Lee and Seung, 1999), free, or a non-negative mix of the data (both Ding, Li and Jordan, 2010). A few ADMM steps
 * from the last state stand for each non-negative solve, as in Huang, Sidiropoulos and Liavas's AO-ADMM (2016).
 */
import { dot, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { type Random, seededRandom } from "../../common/random.ts";
import { admm, loadSplitting, splittingOf } from "../../dictionaries/nnls/admm.ts";
import { filled, matmul, relu, shift, transpose } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { type Constraint, ofUnitLength, updateAtoms, usageOf } from "./atoms.ts";
import { mixesOfData } from "./convex.ts";
import { type Fitted, type Fitting, iterate, scaledSample } from "./fitting.ts";
import { cluster } from "./k-means.ts";
import { dots, normalise, rowOf } from "./matrices.ts";

const CLUSTER_ROUNDS = 10;
/** ADMM steps: at the start, and in each later round. */
const [FIRST_STEPS, STEPS] = [30, 8];
/** It has settled when this many rounds take less than this share off the squared error. */
const [PATIENCE, TOLERANCE] = [5, 2e-3];
/** The share of the data's squares that f32 loses in that error. */
const ROUNDING = 1e-6;
/** Over the atoms, in each round. */
const SWEEPS = 2;
/**
 * Free atoms can always lower the error a little by widening their cone, until they cancel each other and the codes
 * mean nothing. So semi-NMF is fitted with an L1 penalty on the codes: this share of a centred vector's length.
 */
const SEMI_LAMBDA = 0.01;

const nonNegativePart: Constraint = (target) => target.map((value) => Math.max(0, value));

export async function nmf(fitting: Fitting): Promise<Fitted> {
  const { backend, algorithm, dIn, width, clipNegative, seed, task, penalty = 1 } = fitting;
  const { x, rows, unit } = await scaledSample(fitting);
  if (algorithm === "nmf") nonNegative(x, unit, fitting);
  const { mean, offsets } = await cluster({ ...fitting, iterations: CLUSTER_ROUNDS }, x);
  const D = offsets.map((value, i) => value + mean[i % dIn]);
  if (algorithm === "nmf") for (let i = 0; i < D.length; i++) D[i] = Math.max(0, D[i]);
  for (const j of range(width)) normalise(rowOf(D, j, dIn));

  const spread = Math.sqrt(Math.max(0, dot(x, x) / rows - dot(mean, mean)));
  const lambda = algorithm === "semi-nmf" ? SEMI_LAMBDA * penalty * spread : 0;
  let state = filled(backend, rows, width, 0);
  const [random, whole, errors]: [Random, number, number[]] = [seededRandom(seed), dot(x, x), []];
  const convergence = await holding((hold) => {
    const X = hold(Tensor.from(backend, x, dIn));
    const columns = hold(transpose(X));
    return iterate(fitting, 100, async (iteration) => {
      const G = await dots(backend, D, D, dIn);
      const [splitting, before] = [await splittingOf(G), state];
      state = scope(() => {
        const z = shift(matmul(X, Tensor.from(backend, D, dIn)), -lambda);
        return admm(z, loadSplitting(backend, splitting), before, iteration === 0 ? FIRST_STEPS : STEPS);
      });
      before.dispose();
      const usage = await scope(() => usageOf(relu(state), columns));
      const error = whole - 2 * dot(usage.B, D) + dot(usage.A, G);
      errors.unshift(error);

      const constrain =
        algorithm === "convex-nmf"
          ? await mixesOfData(x, X, D, usage)
          : algorithm === "nmf"
            ? nonNegativePart
            : ofUnitLength;
      const fresh = (): Float32Array => rowOf(x, Math.floor(random() * rows), dIn);
      for (let sweep = 0; sweep < SWEEPS; sweep++) await updateAtoms(D, usage, { constrain, fresh }, task);
      return Math.abs(errors[PATIENCE] - error) <= TOLERANCE * error + ROUNDING * whole;
    });
  }).finally(() => state.dispose());

  for (const j of range(width)) normalise(rowOf(D, j, dIn));
  return { W_dec: D, activation: { kind: "nnls", clipsInput: algorithm === "nmf" && clipNegative }, rows, convergence };
}

/** Clips x in place, or refuses it. */
function nonNegative(x: Float32Array, unit: number, { clipNegative, task }: Fitting): void {
  let [count, least] = [0, 0];
  for (let i = 0; i < x.length; i++) {
    if (x[i] >= 0) continue;
    count++;
    least = Math.min(least, x[i] * unit);
    x[i] = 0;
  }
  if (count === 0) return;
  const share = toDigits((100 * count) / x.length, 2);
  if (clipNegative) {
    task.warn(`${share}% of the numbers are negative. NMF cannot rebuild those, which lowers the variance explained.`);
    return;
  }
  throw new InputError(
    "NMF needs vectors without negative numbers, " +
      `but ${share}% of these numbers are negative, down to ${toDigits(least, 3)}. ` +
      'Use semi-nmf or convex-nmf, which allow them, or set "clipNegative" to take them as 0.',
  );
}
