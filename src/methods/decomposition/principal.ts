/** PCA and SVD: one pass over the data for its second moments, and then their leading eigenvectors. */
import { allFinite, dot, largestMagnitude, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { normal, seededRandom } from "../../common/random.ts";
import { counted } from "../../common/text.ts";
import { diagonalOf } from "../../dictionaries/nnls/cholesky.ts";
import { matmul, transpose } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { rowsIn } from "../data/dataset.ts";
import { type Fitted, type Fitting, iterate, pause, tooFew } from "./fitting.ts";
import { addTimes, dots, eigen, meanRow, normalise, orient, product, rowOf, scaleBy, subtractRow } from "./matrices.ts";

/** Up to this size, or this share of it, a whole eigendecomposition is as fast as finding the leading part. */
const [SMALL, MOST_OF_IT] = [256, 0.8];
/** Each multiplies a component's error by the ratio of the first eigenvalue outside the subspace to its own. */
const ROUNDS = 24;
/** An eigenvalue below this share of the largest is f32's rounding. */
const ROUNDING = 3e-7;

export interface Moments {
  rows: number;
  /** [dIn]; zeros where the data are not centred. */
  mean: Float32Array;
  /** [dIn, dIn]: the mean of (x − mean)ᵀ(x − mean), over unit². */
  C: Float32Array;
  unit: number;
}

export async function momentsOf({ backend, data, dIn, task }: Fitting, centred: boolean): Promise<Moments> {
  const rows = rowsIn(data);
  // Products are summed about the first chunk's mean, since f32 would lose a small spread beside a large mean.
  const [first] = await data.read(0);
  const origin = centred ? meanRow(first, dIn) : new Float32Array(dIn);
  const unit = largestMagnitude(first) || 1;
  const [offset, squares] = [new Float64Array(dIn), new Float64Array(dIn * dIn)];
  for (const [chunk, size] of data.chunks.entries()) {
    task.progress({ stage: "Reading the vectors", done: chunk, total: data.chunks.length, unit: "steps" });
    await pause(task);
    const x = scaleBy(subtractRow((await data.read(chunk))[0].slice(), origin), 1 / unit);
    if (centred) addTimes(offset, size / rows, meanRow(x, dIn));
    const products = await scope(() => {
      const columns = transpose(Tensor.from(backend, x, dIn));
      return matmul(columns, columns).read();
    });
    addTimes(squares, 1 / rows, products);
  }
  const C = Float32Array.from(squares, (value, i) => value - offset[Math.floor(i / dIn)] * offset[i % dIn]);
  if (!allFinite(C))
    throw new InputError("The vectors differ too much in size for 32-bit floats. Leave out the outliers.");
  return { rows, mean: origin.map((value, i) => value + offset[i] * unit), C, unit };
}

/** The `width` leading ones of C, as rows. `rank` counts those that stand out from rounding. */
export async function leadingAxes(
  fitting: Fitting,
  C: Float32Array,
): Promise<{ values: number[]; axes: Float32Array; rank: number }> {
  const { backend, dIn, width } = fitting;
  if (!(largestMagnitude(diagonalOf(C)) > 0)) throw tooFew(0, "direction", width);
  const size = width + Math.max(32, Math.ceil(width / 2));
  let found: ReturnType<typeof eigen>;
  if (dIn <= SMALL || size >= MOST_OF_IT * dIn) found = eigen(C, dIn);
  else {
    const basis = await leadingSubspace(fitting, C, size); // [size, dIn]
    const { values, vectors } = eigen(await dots(backend, await dots(backend, basis, C, dIn), basis, dIn), size);
    found = { values, vectors: await product(backend, vectors, basis, dIn) };
  }
  const [values, axes] = [found.values.slice(0, width), found.vectors.slice(0, width * dIn)];
  for (const axis of range(width)) orient(rowOf(axes, axis, dIn));
  return { values, axes, rank: values.filter((value) => value > ROUNDING * values[0]).length };
}

/** Subspace iteration, from a random start. */
function leadingSubspace(fitting: Fitting, C: Float32Array, size: number): Promise<Float32Array> {
  const { backend, dIn, seed, task } = fitting;
  const random = seededRandom(seed);
  let basis: Float32Array = Float32Array.from({ length: size * dIn }, () => normal(random));
  // A shift keeps the basis whole where the data span fewer directions than it does.
  const shift = ROUNDING * largestMagnitude(diagonalOf(C));
  return holding(async (hold) => {
    const matrix = hold(Tensor.from(backend, C, dIn));
    async function round(): Promise<boolean> {
      const next = await scope(() => matmul(Tensor.from(backend, basis, dIn), matrix).read());
      addTimes(next, shift, basis);
      for (let i = 0; i < size; i++) {
        const row = rowOf(next, i, dIn);
        for (let j = 0; j < i; j++) addTimes(row, -dot(row, rowOf(next, j, dIn)), rowOf(next, j, dIn));
        normalise(row);
        await pause(task);
      }
      basis = next;
      return false;
    }
    await iterate({ ...fitting, iterations: ROUNDS }, ROUNDS, round, "Finding the principal axes");
    return basis;
  });
}

export async function principal(fitting: Fitting): Promise<Fitted> {
  const centred = fitting.algorithm === "pca";
  const { rows, mean, C } = await momentsOf(fitting, centred);
  const { values, axes, rank } = await leadingAxes(fitting, C);
  if (rank < fitting.width) {
    fitting.task.warn(
      `The data vary in only ${counted(rank, "direction")}, so the components from number ${rank} on are arbitrary.`,
    );
  }
  const total = sum(diagonalOf(C));
  const shares = values.map((value) => Math.max(0, value / total));
  return { W_dec: axes, mean: centred ? mean : undefined, partsOf: "component", rows, shares };
}
