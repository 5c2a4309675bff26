/** Training, fitting and evaluating dictionaries, for the page. What is made goes into the library. */
import { InputError } from "../../src/common/errors.ts";
import type { Task } from "../../src/common/task.ts";
import { counted, quoted } from "../../src/common/text.ts";
import type { Context } from "../../src/experiments/context.ts";
import { datasetInput } from "../../src/experiments/inputs/dataset.ts";
import { runDecompose } from "../../src/experiments/runners/decompose.ts";
import { runEvaluate } from "../../src/experiments/runners/evaluate.ts";
import { resolveTraining } from "../../src/experiments/runners/train.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { folderOf } from "../../src/formats/paths.ts";
import { type ByteSource, blobSource, sha256 } from "../../src/formats/source.ts";
import { rowsIn } from "../../src/methods/data/dataset.ts";
import type { Evaluation, ReconstructionMetrics } from "../../src/methods/evaluation/result.ts";
import type { CurvePoint, LiveRun } from "../../src/methods/training/result.ts";
import type { LibraryItem } from "../../src/storage/library-item.ts";
import { readRecord, writeRecord } from "../../src/storage/records.ts";
import { keepMade, writingToMemory } from "../library/made.ts";
import { computing, store } from "../session/session.ts";
import { manifest } from "../session/site.ts";

/** Files of activations. They may be many GB, so they are read where they lie and never stored. */
export type Dropped = { name: string; blob: Blob }[];

export interface Order {
  spec: Spec<"train" | "decompose">;
  /** Two widths that suit the amount of text, a coarse and a fine one, replace the spec's. */
  isPair?: boolean;
}

export interface MadeRun {
  out: string;
  hook: string | null;
  features: number;
  metrics: ReconstructionMetrics;
  /** Empty unless it was trained by gradient descent. */
  curve: CurvePoint[];
  /** On a toy, [true features]: each one's best cosine. */
  cosines?: number[];
  /** A toy's dictionaries are not kept. */
  item?: LibraryItem;
}

export interface Made {
  runs: MadeRun[];
  data: { model: string | null; rows: number; heldOutRows: number };
  notes: string[];
}

/** The curves are drawn no more often than this. */
const FRAME_MS = 120;

/** A fine feature has at least this many vectors to itself, and a coarse one as many fine ones. */
const PAIR = { vectorsPerFeature: 4, ratio: 8, leastFine: 64, mostFine: 4096 };

export function make(order: Order, dropped: Dropped, task: Task, show: (runs: LiveRun[]) => void): Promise<Made> {
  return computing(task, async (plain) => {
    const { context, written } = writingToMemory(withDropped(plain, order.spec, dropped));
    const { spec } = order;
    const keep = async (out: string, notes: string[]): Promise<LibraryItem | undefined> => {
      const files = written.filter(({ name }) => folderOf(name) === out);
      return spec.toy ? undefined : keepMade(out, files, { kind: "dictionary", name: out, notes }, task);
    };

    if (spec.method === "decompose") {
      const { out, hook, features, metrics, cosines, data } = await runDecompose(spec, context);
      const fitted =
        `It was fitted to ${counted(data.rows, "vector")}. ` +
        "Its features describe this data, and may not hold beyond it.";
      const notes = spec.toy || data.rows === 0 ? [] : [fitted];
      return {
        data,
        notes,
        runs: [{ out, hook, features, metrics, cosines, curve: [], item: await keep(out, notes) }],
      };
    }

    const training = await resolveTraining(order.isPair ? await asPair(spec, context) : spec, context);
    let due = 0;
    const states = await training
      .train(training.runs, (live) => {
        if (performance.now() < due) return;
        due = performance.now() + FRAME_MS;
        show(live);
      })
      .catch(async (error: unknown) => {
        // Only a run that diverged has written anything.
        for (const out of new Set(written.map(({ name }) => folderOf(name))))
          await keep(out, ["Its training ended when a loss diverged. This is the last good checkpoint."]);
        throw error;
      });
    const { runs, data, notes } = await training.finish(states);
    const made: MadeRun[] = [];
    for (const { out, hook, width, metrics, curve, cosines } of runs) {
      const own = notes.filter((note) => !runs.some((other) => other.out !== out && note.startsWith(`${other.out} `)));
      made.push({ out, hook, features: width, metrics, curve, cosines, item: await keep(out, own) });
    }
    // A checkpoint is three times its dictionary's size, and of no more use once that is stored.
    if (!made.some(({ item }) => item?.isPassing)) await store.delete(training.runs.map(({ key }) => key));
    return { runs: made, data, notes };
  });
}

async function asPair(spec: Spec<"train">, context: Context): Promise<Spec<"train">> {
  const { train, heldOut } = await (await datasetInput(spec, context)).load();
  const rows = rowsIn(train) + rowsIn(heldOut);
  const fine = Math.min(PAIR.mostFine, 2 ** Math.floor(Math.log2(rows / PAIR.vectorsPerFeature)));
  if (fine < PAIR.leastFine) {
    throw new InputError(
      `The study's prompts have ${counted(rows, "token")}, ` +
        `and two SAEs need at least ${PAIR.leastFine * PAIR.vectorsPerFeature}. Add prompts in the Study view.`,
    );
  }
  const coarse = fine / PAIR.ratio;
  return { ...spec, width: [coarse, fine], k: Math.min(spec.k ?? coarse, coarse / 4) };
}

function withDropped(context: Context, { activations }: { activations?: string }, dropped: Dropped): Context {
  const sources = dropped.map(({ name, blob }) => blobSource(name, blob));
  if (activations !== undefined && !sources.some(({ name }) => name === activations))
    throw new InputError(`A reload lets go of a file of activations. Drop ${quoted(activations)} on this page again.`);
  const open = async (path: string): Promise<ByteSource[]> => {
    const found = sources.find(({ name }) => name === path);
    return found ? [found] : context.files.open(path);
  };
  return { ...context, files: { ...context.files, open } };
}

export async function evaluate(spec: Spec<"evaluate">, dropped: Dropped, task: Task): Promise<Evaluation> {
  const evaluation = await computing(task, (context) => runEvaluate(spec, withDropped(context, spec, dropped)));
  if (spec.activations === undefined) await writeRecord(store, await keyOf(spec), evaluation);
  return evaluation;
}

export async function storedEvaluation(spec: Spec<"evaluate">): Promise<Evaluation | null> {
  return (await readRecord<Evaluation>(store, await keyOf(spec))) ?? null;
}

/** A name in the library stands for its contents, and the manifest's key for the example's. A dropped file's does not. */
async function keyOf(spec: Spec<"evaluate">): Promise<string> {
  return `evaluations/1/${await sha256(JSON.stringify([spec, (await manifest()).key]))}`;
}
