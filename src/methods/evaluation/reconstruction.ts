/** Passes data through dictionaries, some chunks at a time. */
import { allFinite, concatFloats, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { decode, encode } from "../../dictionaries/encode.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { rowsIn, type Split } from "../data/dataset.ts";
import type { ReconstructionMetrics } from "./result.ts";
import { CodeTally, ErrorTally, targetOf } from "./tally.ts";

/**
 * A dictionary's weights are read once for each batch, so a batch is as large as these allow: in numbers over all hooks,
 * and in entries of a code.
 */
const [BATCH_NUMBERS, BATCH_ENTRIES] = [2 ** 22, 2 ** 22];

/** A dictionary, and the places among the data's hooks of what it reads and of what it should give. */
export interface Subject {
  dictionary: Dictionary;
  reads: number;
  writes: number;
}

export interface Rebuilt {
  /** Both [rows, dOut]. */
  target: Float32Array;
  output: Float32Array;
  codes: SparseRows;
}

/** `values`: [hooks] of [rows, width]. */
export async function rebuild(
  backend: Backend,
  { dictionary, reads, writes }: Subject,
  values: Float32Array[],
): Promise<Rebuilt> {
  const codes = await encode(backend, dictionary, () => [values[reads]]);
  const output = await decode(backend, dictionary, codes, values[reads]);
  if (!allFinite(output)) {
    throw new InputError(
      `${dictionary.name} gives values that are not numbers on these data. ` +
        "Check that it was made for them, and for their scale.",
    );
  }
  return { target: targetOf(dictionary, values[writes]), output, codes };
}

export interface Tallies {
  errors: ErrorTally;
  codes: CodeTally;
}

/** One pass over the split for all subjects. `onBatch` hears which row of the split a batch starts at. */
export async function tallyAll(
  backend: Backend,
  subjects: Subject[],
  split: Split,
  task: Task,
  onBatch?: (subject: number, batch: Rebuilt, firstRow: number) => void,
): Promise<Tallies[]> {
  const total = rowsIn(split);
  if (total === 0) throw new RangeError("There are no rows to evaluate on.");
  const tallies = subjects.map(({ dictionary: { dOut, dSae } }) => ({
    errors: new ErrorTally(dOut),
    codes: new CodeTally(dSae),
  }));
  // How dense the codes are is only known after the first chunk.
  for (let chunk = 0, done = 0, most = 1; chunk < split.chunks.length; ) {
    const parts: Float32Array[][] = [];
    let rows = 0;
    for (; chunk < split.chunks.length && rows < most; rows += split.chunks[chunk++])
      parts.push(await split.read(chunk));
    const values = parts[0].map((_, hook) => concatFloats(parts.map((part) => part[hook])));
    most = (rows * BATCH_NUMBERS) / sum(values.map(({ length }) => length));
    for (const [i, subject] of subjects.entries()) {
      task.signal.throwIfAborted();
      task.progress({
        stage: "Evaluating",
        done: done + Math.floor((rows * i) / subjects.length),
        total,
        unit: "steps",
      });
      const batch = await rebuild(backend, subject, values);
      tallies[i].errors.add(batch.target, batch.output);
      tallies[i].codes.add(batch.codes);
      onBatch?.(i, batch, done);
      most = Math.max(1, Math.min(most, (rows * BATCH_ENTRIES) / batch.codes.values.length));
    }
    done += rows;
  }
  return tallies;
}

export function metricsOf({ errors: { mse, varianceExplained }, codes }: Tallies): ReconstructionMetrics {
  return { mse, varianceExplained, ...codes.activity };
}

/** The figures that cost one pass and no more. The split has rows; `hookOut` is for a transcoder. */
export async function reconstructionMetrics(
  backend: Backend,
  dictionary: Dictionary,
  split: Split,
  hook: number,
  task: Task,
  hookOut = hook,
): Promise<ReconstructionMetrics> {
  return metricsOf((await tallyAll(backend, [{ dictionary, reads: hook, writes: hookOut }], split, task))[0]);
}
