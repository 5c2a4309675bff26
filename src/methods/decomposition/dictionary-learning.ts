/**
 * Online dictionary learning (Mairal, Bach, Ponce and Sapiro, 2009): atoms of length 1 that minimise
 * ½‖x − f·D‖² + λ‖f‖₁ over centred vectors, a batch at a time.
 */
import { median } from "d3-array";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { seededRandom } from "../../common/random.ts";
import { solveExactly } from "../../dictionaries/nnls/exact.ts";
import { withOpposites } from "../../dictionaries/parts.ts";
import { transpose } from "../../tensor/ops/index.ts";
import { rowCount, type SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { rowsIn } from "../data/dataset.ts";
import { Shuffler } from "../data/shuffle.ts";
import { ofUnitLength, type Usage, updateAtoms, usageOf } from "./atoms.ts";
import { type Fitted, type Fitting, iterate, scaledSample, tooFew } from "./fitting.ts";
import { addTimes, dots, meanRow, normalise, rowOf, scaleBy, subtractRow } from "./matrices.ts";

const [BATCH_ROWS, BATCHES] = [512, 100];
/** λ at a `penalty` of 1, as a share of a typical centred vector's length: how much of it an atom must account for. */
const LAMBDA = 0.1;
/** For the mean, the scale and the first atoms. */
const SAMPLE_ROWS = 8192;
/** Batch s of t counts (s / t) to this power: older codes came from worse atoms. */
const FORGETTING = 8;

export async function dictionaryLearning(fitting: Fitting): Promise<Fitted> {
  const { backend, data, dIn, width, seed, task, penalty = 1 } = fitting;
  const { x, rows, unit } = await scaledSample(fitting, SAMPLE_ROWS);
  const mean = meanRow(x, dIn);
  subtractRow(x, mean);
  const lengths = range(rows).map((row) => normalise(rowOf(x, row, dIn)));
  const lambda = LAMBDA * penalty * (median(lengths.filter((length) => length > 1e-6)) ?? 0);
  if (lambda === 0) throw tooFew(1, "distinct vector", width);

  const D = x.slice(0, width * dIn);
  const usage: Usage = { A: new Float32Array(width * width), B: new Float32Array(width * dIn) };
  const batchSize = Math.min(Math.max(BATCH_ROWS, width), rowsIn(data));
  const [batches, random] = [new Shuffler(data, { batchSize, seed }), seededRandom(seed)];
  let entries = 0;
  const { iterations } = await iterate(fitting, BATCHES, async (step) => {
    const batch = subtractRow(scaleBy((await batches.batch(step))[0], 1 / unit), mean);
    // A lasso over D is a non-negative one over D and its opposites.
    const both = withOpposites(D, dIn);
    const z = (await dots(backend, batch, both, dIn)).map((value) => value - lambda);
    const codes = await solveExactly(z, await dots(backend, both, both, dIn));
    entries += codes.values.length;
    const seen = await scope(() =>
      usageOf(Tensor.from(backend, signed(codes), width), transpose(Tensor.from(backend, batch, dIn))),
    );
    for (const key of ["A", "B"] as const)
      addTimes(scaleBy(usage[key], (step / (step + 1)) ** FORGETTING), 1, seen[key]);
    const fresh = (): Float32Array => rowOf(batch, Math.floor(random() * batchSize), dIn);
    await updateAtoms(D, usage, { constrain: ofUnitLength, fresh }, task);
    return false;
  });
  if (entries === 0) throw new InputError(`With a "penalty" of ${penalty}, no atom is ever used. Lower it.`);
  return {
    W_dec: D,
    b_enc: -lambda * unit,
    mean: scaleBy(mean, unit),
    partsOf: "atom",
    activation: { kind: "nnls", clipsInput: false },
    rows: Math.min(rowsIn(data), iterations * batchSize),
    convergence: { iterations, converged: null },
  };
}

/** Parts [rows, 2 × width] → [rows, width]. */
function signed(codes: SparseRows): Float32Array {
  const { cols, offsets, indices, values } = codes;
  const dense = new Float32Array((rowCount(codes) * cols) / 2);
  for (let row = 0; row < rowCount(codes); row++)
    for (let i = offsets[row]; i < offsets[row + 1]; i++)
      dense[(row * cols + indices[i]) >> 1] += indices[i] % 2 === 0 ? values[i] : -values[i];
  return dense;
}
