/** What every algorithm is given, and what it returns. */
import { largestMagnitude } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe, type Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import type { Activation } from "../../dictionaries/dictionary.ts";
import type { PartsOf } from "../../dictionaries/parts.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { Split } from "../data/dataset.ts";
import { sample } from "../data/shuffle.ts";
import type { Convergence } from "./result.ts";
import { ALGORITHM_TITLES, type DecompositionSettings } from "./settings.ts";

export interface Fitting extends DecompositionSettings {
  backend: Backend;
  task: Task;
  /** Of one hook. */
  data: Split;
  dIn: number;
  width: number;
}

/** In the data's own units. */
export interface Fitted {
  /** [count, dIn] */
  W_dec: Float32Array;
  /** The same, where it is absent. */
  W_enc?: Float32Array;
  /** [count], or one number for all. */
  b_enc?: Float32Array | number;
  /** [dIn]; subtracted from the input. */
  mean?: Float32Array;
  /** ReLU, where it is absent. */
  activation?: Activation;
  /** Set where the code is signed, so that each row is to become two features. */
  partsOf?: PartsOf;
  /** How many distinct vectors it read. */
  rows: number;
  convergence?: Convergence;
  /** [count]: the share of the variance along each component; for SVD, of the mean square. */
  shares?: number[];
}

/** A sample, and its codes, each hold at most this many numbers: 256 MB. */
const SAMPLE_NUMBERS = 2 ** 26;

/** x [rows, dIn], in units of its largest number, so that no product overflows. */
export async function scaledSample(
  fitting: Fitting,
  most = fitting.sampleSize,
): Promise<{ x: Float32Array; rows: number; unit: number }> {
  const { data, dIn, width, seed, task } = fitting;
  task.progress({ stage: "Drawing a sample", done: 0, total: 1, unit: "steps" });
  const [x] = await sample(data, Math.min(most, Math.floor(SAMPLE_NUMBERS / Math.max(dIn, width))), seed);
  const unit = largestMagnitude(x) || 1;
  for (let i = 0; i < x.length; i++) x[i] /= unit;
  return { x, rows: x.length / dIn, unit };
}

/** Calls `round` until it returns true, with progress and a way to cancel. */
export async function iterate(
  { task, algorithm, iterations }: Fitting,
  usually: number,
  round: (iteration: number) => Promise<boolean>,
  stage = `Fitting: ${ALGORITHM_TITLES[algorithm]}`,
): Promise<Convergence> {
  const total = iterations ?? usually;
  for (let done = 0; done < total; done++) {
    task.progress({ stage, done, total, unit: "steps" });
    await pause(task);
    if (await round(done)) return { iterations: done + 1, converged: true };
  }
  return { iterations: total, converged: false };
}

export async function pause({ signal }: Task): Promise<void> {
  await breathe();
  signal.throwIfAborted();
}

export function tooFew(found: number, noun: string, width: number): InputError {
  if (found < 2) return new InputError("The vectors are all alike, or nearly so. Give more varied data.");
  return new InputError(
    `The data have only ${counted(found, noun)}, too few for a "width" of ${width}. ` +
      "Lower it, or give more varied data.",
  );
}
