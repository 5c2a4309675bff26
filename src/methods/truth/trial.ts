/** Trains every reader on each data set, and tests it on all of them. */
import { greatest, range } from "d3-array";
import { breathe, type Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { hookOfLayer } from "../extraction/format.ts";
import { pickRows, singleBags } from "../probes/bags.ts";
import { wordCounts } from "../probes/baselines.ts";
import { conformalThreshold, coverageOf, predictionSet } from "../probes/conformal.ts";
import { rounded } from "../probes/details.ts";
import { fitProbe } from "../probes/kinds.ts";
import { logProbabilitiesOf, scoreBags } from "../probes/probe.ts";
import { savedNumbers } from "../probes/saved.ts";
import { PROBE_VERSION, type SavedProbe } from "../probes/settings.ts";
import { CLASSES, PROBE_NAMES, type ProbeName, type ReaderName, TRUE } from "./names.ts";
import { fitLayer, type LayerProbes } from "./probes.ts";
import type { DatasetResult, ReaderResult } from "./result.ts";
import { aurocOf, type Judged, meritOf, scoreOf, separationOf, thresholdOf } from "./score.ts";
import type { TruthSettings } from "./settings.ts";
import type { Dataset, Part } from "./statements.ts";

export interface Material {
  backend: Backend;
  /** As a saved probe names it. */
  model: Pick<SavedProbe, "model" | "modelId">;
  datasets: Dataset[];
  layers: number[];
  width: number;
  /** [data sets][layers][statements], each [tokens, width]. */
  bags: Float32Array[][][];
  /** [data sets][test statements][classes]: the log probabilities of the model's own answers. */
  asked?: number[][][];
}

export interface Trial extends Pick<DatasetResult, "readers" | "oneAgainstAll"> {
  /** At the layer chosen for sAwMIL. */
  chosen: { layer: number; probes: LayerProbes };
  converged: boolean;
}

/** Log probabilities [rows][classes] for some statements of the data set at `set`. */
type Reader = (set: number, rows: number[]) => number[][];

/** With the data set at `own` as the one that is trained on. */
export async function runTrial(material: Material, own: number, settings: TruthSettings, task: Task): Promise<Trial> {
  const { backend, datasets, layers, width, bags, asked } = material;
  const { alpha, seed } = settings;
  const judged = (reader: Reader, set: number, part: Part): Judged => {
    const { statements, parts } = datasets[set];
    return { statements: parts[part].map((row) => statements[row]), logs: reader(set, parts[part]) };
  };
  async function tested(name: ReaderName, reader: Reader): Promise<ReaderResult> {
    await breathe();
    task.signal.throwIfAborted();
    const threshold = name === "zero-shot" ? undefined : thresholdOf(judged(reader, own, "calibration"), alpha);
    const scores = datasets.map((_, set) => scoreOf(judged(reader, set, "test"), seed, threshold));
    return { reader: name, layer: null, scores, byLayer: [] };
  }

  const fitted: LayerProbes[] = [];
  for (const at of layers.keys()) {
    const [done, total] = [own * layers.length + at, datasets.length * layers.length];
    task.progress({ stage: "Fitting the probes", done, total, unit: "steps" });
    fitted.push(await fitLayer(backend, datasets[own], bags[own][at], width, settings, task));
  }
  const bagsAt = (set: number, at: number, rows: number[]): Float32Array[] => rows.map((row) => bags[set][at][row]);
  const readerOf =
    (probe: ProbeName, at: number): Reader =>
    (set, rows) =>
      fitted[at].judge(probe, bagsAt(set, at, rows));
  const bestOf = (probe: ProbeName): number =>
    greatest(range(layers.length), (at) => meritOf(judged(readerOf(probe, at), own, "tune"))) ?? 0;

  function savedAt(kind: ProbeName, at: number): SavedProbe {
    const isOfBags = kind === "sawmil";
    const { statements, logs } = judged(
      isOfBags ? (set, rows) => fitted[at].oneAgainstAll(bagsAt(set, at, rows)) : readerOf(kind, at),
      own,
      "calibration",
    );
    const threshold = isOfBags
      ? conformalThreshold(
          logs.map((scores) => logProbabilitiesOf([scores[TRUE]])),
          statements.map(({ label }) => Number(label === TRUE)),
          alpha,
        )
      : thresholdOf({ statements, logs }, alpha);
    return {
      ...{ loupe_probe: PROBE_VERSION, ...material.model, hook: hookOfLayer(layers[at]), width, kind, threshold },
      classes: [isOfBags ? "not true" : "false", "true"],
      pooling: isOfBags ? "max" : "last_token",
      reach: [rounded(fitted[at].reach)],
      ...savedNumbers(fitted[at].unscaled(kind)),
    };
  }

  const readers: ReaderResult[] = [];
  for (const probe of PROBE_NAMES) {
    const best = bestOf(probe);
    const byLayer = layers.map((_, at) => separationOf(judged(readerOf(probe, at), own, "test"), seed));
    readers.push({
      ...(await tested(probe, readerOf(probe, best))),
      layer: layers[best],
      byLayer,
      probe: savedAt(probe, best),
    });
  }
  if (asked) readers.push(await tested("zero-shot", (set) => asked[set]));
  readers.push(await tested("words", await wordReader(backend, datasets, own, task)));

  const best = bestOf("sawmil");
  const [calibration, test] = (["calibration", "test"] as const).map((part) =>
    judged((set, rows) => fitted[best].oneAgainstAll(bagsAt(set, best, rows)), own, part),
  );
  const oneAgainstAll = CLASSES.map((title, k) => {
    const binary = ({ logs }: Judged): number[][] => logs.map((scores) => logProbabilitiesOf([scores[k]]));
    const isOwn = ({ statements }: Judged): number[] => statements.map(({ label }) => Number(label === k));
    const threshold = conformalThreshold(binary(calibration), isOwn(calibration), alpha);
    return {
      class: title,
      auroc: aurocOf(
        test.logs.map((scores) => scores[k]),
        test.statements,
        k,
        seed,
      ),
      conformal: coverageOf(
        binary(test).map((logs) => predictionSet(logs, threshold)),
        isOwn(test),
      ),
    };
  });
  const converged = fitted.every((probes) => probes.converged);
  return { readers, oneAgainstAll, converged, chosen: { layer: layers[best], probes: fitted[best] } };
}

/** Logistic regression on word counts. It has nothing to tune, so it trains on the tuning statements too. */
async function wordReader(backend: Backend, datasets: Dataset[], own: number, task: Task): Promise<Reader> {
  const counts = wordCounts(datasets.flatMap(({ statements }) => statements.map(({ text }) => text)));
  const bagsOf = (set: number, rows: number[]): ReturnType<typeof singleBags> => {
    const first = datasets.slice(0, set).flatMap(({ statements }) => statements).length;
    return singleBags(
      pickRows(
        counts,
        rows.map((row) => first + row),
      ),
    );
  };
  const { statements, parts } = datasets[own];
  const rows = [...parts.train, ...parts.tune];
  const data = {
    bags: bagsOf(own, rows),
    labels: rows.map((row) => statements[row].label),
    classCount: CLASSES.length,
  };
  const probe = await fitProbe(backend, data, { kind: "logistic", pooling: "last_token" }, task);
  return (set, some) => scoreBags(probe, bagsOf(set, some), "last_token").logProbabilities;
}
