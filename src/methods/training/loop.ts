/** The training loop: it teaches several pupils from one stream of batches, and keeps checkpoints to go on from. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import type { Store } from "../../storage/store.ts";
import type { Backend } from "../../tensor/backend.ts";

export interface Pupil<Batch> {
  /** Of its checkpoint. */
  key: string;
  course: { step: number; curve?: { step: number }[] };
  /** Takes a step on the mean gradient of the batches. False if it has diverged. */
  step(batches: Batch[]): Promise<boolean>;
  /** Undefined where it is not fit to be the last good one. */
  checkpoint(): Promise<Uint8Array<ArrayBuffer> | undefined>;
}

export interface Loop<Batch> {
  pupils: Pupil<Batch>[];
  steps: number;
  /** Batches in a step: 1 when left out. */
  accumulate?: number;
  /** It is asked in order, from the first step that is left. */
  batchAt(index: number): Promise<Batch> | Batch;
  /** Hears of each new point of the curves, and again of one at which a run goes on. */
  report?(): Promise<void> | void;
  /** Set where steps are so long that the pupil tells of its own progress. */
  isQuiet?: boolean;
  backend: Backend;
  store: Store;
}

/** A checkpoint is written this often, unless that would take over a twentieth of the time. */
const CHECKPOINT_MS = 2000;
/** And after this many steps at the latest, or a twentieth of the run, so that one that diverges has a recent one. */
const CHECKPOINT_STEPS = 100;

/** For each pupil, the step at which it diverged, if it did. */
export async function runSteps<Batch>(loop: Loop<Batch>, task: Task): Promise<(number | undefined)[]> {
  const { pupils, steps, accumulate = 1, backend, store } = loop;
  const diverged = new Map<Pupil<Batch>, number>();
  const checkpoint = async (): Promise<void> => {
    for (const pupil of pupils) {
      const record = diverged.has(pupil) ? undefined : await pupil.checkpoint();
      if (record) await store.set([[pupil.key, record]]);
    }
  };
  const reportAt = (step: number): Promise<void> | void =>
    pupils.some(({ course }) => course.curve?.at(-1)?.step === step) ? loop.report?.() : undefined;
  try {
    const first = Math.min(...pupils.map(({ course }) => course.step));
    await reportAt(first);
    let due = { time: performance.now() + CHECKPOINT_MS, step: first + CHECKPOINT_STEPS };
    for (let step = first; step < steps && diverged.size < pupils.length; step++) {
      if (!loop.isQuiet) task.progress({ stage: "Training", done: step, total: steps, unit: "steps" });
      await backend.pace();
      task.signal.throwIfAborted();
      const batches: Batch[] = [];
      for (const i of range(accumulate)) batches.push(await loop.batchAt(step * accumulate + i));
      for (const pupil of pupils) {
        if (pupil.course.step !== step || diverged.has(pupil)) continue;
        if (!(await pupil.step(batches))) diverged.set(pupil, step);
      }
      await reportAt(step + 1);

      const now = performance.now();
      if (now < due.time && step + 1 < Math.min(due.step, steps)) continue;
      await checkpoint();
      const wait = Math.max(CHECKPOINT_MS, 20 * (performance.now() - now));
      due = { time: performance.now() + wait, step: step + 1 + Math.max(CHECKPOINT_STEPS, steps / 20) };
    }
    return pupils.map((pupil) => diverged.get(pupil));
  } catch (error) {
    if (task.signal.aborted) await checkpoint();
    throw error;
  }
}

/** The same for one pupil. It throws if that diverges, with `remedy` for the way out. */
export async function teach<Batch>(
  pupil: Pupil<Batch>,
  loop: Omit<Loop<Batch>, "pupils">,
  task: Task,
  remedy = 'Set "learningRate" lower, or leave it out.',
): Promise<void> {
  const [divergedAt] = await runSteps({ ...loop, pupils: [pupil] }, task);
  if (divergedAt !== undefined) throw new InputError(`The loss diverged at step ${divergedAt + 1}. ${remedy}`);
}
