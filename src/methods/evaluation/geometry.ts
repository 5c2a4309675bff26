/** How decoder rows lie to each other, within a dictionary and between two. */
import { max } from "d3-array";
import { mean, range, rowLengths, unitRows } from "../../common/arrays.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { type Dictionary, featureBlocks } from "../../dictionaries/dictionary.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { readFloats, sliceRows } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { recoveryOf } from "../data/toy.ts";
import type { Geometry, Recovery } from "./result.ts";

/** Up to this many cosines, every row is compared: 16,384 with 16,384. Beyond it, a sample of at least so many rows. */
const [MAX_COSINES, MIN_ROWS] = [2 ** 28, 1024];
const ROWS_AT_ONCE = 256;

/** Rows that are read when they are wanted: [count, width]. */
export interface Directions {
  count: number;
  read(first: number, count: number): Promise<Float32Array>;
}

export function directionsOf(dictionary: Dictionary, features: number[]): Directions {
  return {
    count: features.length,
    read: (first, count) => decoderRows(dictionary, features.slice(first, first + count)),
  };
}

/** Those of a dictionary's features that can be compared with `others` rows in good time, in order. */
export function comparable({ dSae }: Dictionary, others: number, seed: number): number[] {
  const most = Math.max(MIN_ROWS, Math.floor(MAX_COSINES / others));
  return Array.from(permutation(dSae, seededRandom(seed)).slice(0, most).sort());
}

/** Gives `visit` the cosines of each direction with each run of decoder rows, which begins at the feature `first`. */
export async function visitCosines(
  backend: Backend,
  directions: Directions,
  among: Dictionary,
  task: Task,
  visit: (row: number, first: number, cosines: Float32Array) => void,
): Promise<void> {
  const { dOut, dSae, W_dec } = among;
  for (const { first, count } of featureBlocks(among)) {
    const block = Tensor.from(backend, unitRows(await readFloats(sliceRows(W_dec, first, count)), dOut), dOut);
    try {
      for (let top = 0; top < directions.count; top += ROWS_AT_ONCE) {
        await backend.pace();
        task.signal.throwIfAborted();
        const done = first + Math.floor((count * top) / directions.count);
        task.progress({ stage: "Comparing directions", done, total: dSae, unit: "steps" });
        const rows = Math.min(ROWS_AT_ONCE, directions.count - top);
        const some = unitRows(await directions.read(top, rows), dOut);
        const cosines = await scope(() => matmul(Tensor.from(backend, some, dOut), block).read());
        for (let row = 0; row < rows; row++) visit(top + row, first, cosines.subarray(row * count, (row + 1) * count));
      }
    } finally {
      block.dispose();
    }
  }
}

/** For each direction, the decoder row with the highest cosine. */
export async function bestMatches(
  backend: Backend,
  directions: Directions,
  among: Dictionary,
  task: Task,
): Promise<{ cosines: number[]; features: number[] }> {
  const [cosines, features] = [Array<number>(directions.count).fill(-1), Array<number>(directions.count).fill(0)];
  await visitCosines(backend, directions, among, task, (row, first, found) => {
    let best = 0;
    for (let i = 1; i < found.length; i++) if (found[i] > found[best]) best = i;
    if (found[best] > cosines[row]) [cosines[row], features[row]] = [Math.min(1, found[best]), first + best];
  });
  return { cosines, features };
}

/** truth [true features, dOut] */
export async function recovery(
  backend: Backend,
  truth: Float32Array,
  dictionary: Dictionary,
  task: Task,
): Promise<Recovery> {
  const { dOut } = dictionary;
  const read: Directions["read"] = async (first, count) => truth.subarray(first * dOut, (first + count) * dOut);
  const { cosines, features } = await bestMatches(backend, { count: truth.length / dOut, read }, dictionary, task);
  return recoveryOf(cosines, features);
}

export async function collinearity(
  backend: Backend,
  dictionary: Dictionary,
  seed: number,
  task: Task,
): Promise<Omit<Geometry, "meanEnergy" | "maxEnergy">> {
  const features = comparable(dictionary, dictionary.dSae, seed);
  // The two parts of a signed entry are opposites by design.
  const shift = dictionary.partsOf ? 1 : 0;
  const largest = new Float64Array(features.length);
  await visitCosines(backend, directionsOf(dictionary, features), dictionary, task, (row, first, cosines) => {
    let found = largest[row];
    for (let i = 0; i < cosines.length; i++)
      if ((first + i) >> shift !== features[row] >> shift) found = Math.max(found, Math.abs(cosines[i]));
    largest[row] = Math.min(1, found);
  });
  return {
    collinearity: max(largest) ?? 0,
    meanCollinearity: mean(largest),
    compared: features.length,
  };
}

/** [features]: the length of what each adds to the mean output, given its mean code. */
export async function energies(dictionary: Dictionary, means: Float64Array): Promise<number[]> {
  const { W_dec, dOut, dSae, gains, outputScale } = dictionary;
  const lengths = new Float64Array(dSae);
  for (const { first, count } of featureBlocks(dictionary))
    lengths.set(rowLengths(await readFloats(sliceRows(W_dec, first, count)), dOut), first);
  return range(dSae).map((i) => Math.abs(means[i] * (gains.decode?.[i] ?? 1)) * lengths[i] * outputScale);
}
