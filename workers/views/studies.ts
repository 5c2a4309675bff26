/** Opening and running studies for the page. */
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { counted } from "../../src/common/text.ts";
import { EXAMPLE, EXAMPLE_SPEC } from "../../src/experiments/example.ts";
import { resolveStudy } from "../../src/experiments/runners/study.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { baseName } from "../../src/formats/paths.ts";
import { type Analyse, analyser } from "../../src/methods/study/analyse.ts";
import { type Measurements, readMeasurements } from "../../src/methods/study/measurements.ts";
import type { Finished } from "../api.ts";
import { computing, contextOf, library, store } from "../session/session.ts";
import { manifest } from "../session/site.ts";

/** The study that was shown last, ready for other thresholds. */
let shown: (Omit<Finished, "result"> & { key: string; analyse: Analyse }) | undefined;

function show(spec: Spec<"study">, key: string, origin: Finished["origin"], measurements: Measurements): Finished {
  shown = { key, origin, run: measurements.run, analyse: analyser(measurements) };
  return { origin, run: shown.run, result: shown.analyse(spec.thresholds) };
}

export function forgetShown(): void {
  shown = undefined;
}

export async function reopen(spec: Spec<"study">, from?: string): Promise<Finished | "saved" | null> {
  // The page says for itself why a file cannot be read.
  const filed = from && (await (await import("../library/opened.ts")).studyIn(from, spec).catch(() => undefined));
  if (filed) return { origin: "file", run: filed.measurements.run, result: filed.analyse(spec.thresholds) };

  const context = contextOf(UNWATCHED);
  const study = await resolveStudy(spec, context);
  if (shown?.key === study.key) return { origin: shown.origin, run: shown.run, result: shown.analyse(spec.thresholds) };
  const stored = await study.stored();
  if (stored) return show(spec, study.key, "stored", stored);

  if ((await manifest()).key !== study.key) return null;
  if (JSON.stringify(spec.thresholds) === JSON.stringify(EXAMPLE_SPEC.thresholds)) return "saved";
  const [file] = await context.files.open(EXAMPLE.measurements);
  return show(spec, study.key, "saved", await readMeasurements(file));
}

/** This browser's own, or else the example's. */
export async function measurementsOf(spec: Spec<"study">, task: Task): Promise<Measurements | undefined> {
  const context = contextOf(task);
  const study = await resolveStudy(spec, context);
  const stored = await study.stored();
  if (stored || (await manifest()).key !== study.key) return stored;
  return readMeasurements((await context.files.open(EXAMPLE.measurements))[0]);
}

export function runStudy(spec: Spec<"study">, task: Task): Promise<Finished> {
  return computing(task, async (context) => {
    const study = await resolveStudy(spec, context);
    const stored = await study.stored();
    if (stored) return show(spec, study.key, "stored", stored);
    const finished = show(spec, study.key, "computed", await study.measure());
    await noteRun(spec, study.key, finished);
    return finished;
  });
}

async function noteRun(spec: Spec<"study">, key: string, { result: { setup, verdict }, run }: Finished): Promise<void> {
  await library.note({
    kind: "run",
    id: baseName(key),
    reference: key,
    files: [],
    run: { spec, key },
    added: Date.now(),
    name: `${spec.concept} against ${spec.baseline}`,
    facts: [verdict, setup.model, setup.hook, counted(run.prompts, "prompt")],
    bytes: (await store.open(key))?.size ?? 0,
  });
}
