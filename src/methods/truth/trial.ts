/** Trains every reader on each data set, and tests it on all of them. */
import { greatest } from "d3-array";
import { breathe, type Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { hookOfLayer } from "../extraction/format.ts";
import { denseBags, pickRows, singleBags } from "../probes/bags.ts";
import { wordCounts } from "../probes/baselines.ts";
import { conformalThreshold, coverageOf, predictionSet } from "../probes/conformal.ts";
import { rounded } from "../probes/details.ts";
import { fitProbe } from "../probes/kinds.ts";
import { logProbabilitiesOf, scoreBags } from "../probes/probe.ts";
import { savedNumbers } from "../probes/saved.ts";
import { PROBE_VERSION, type SavedProbe } from "../probes/settings.ts";
import { type AnyProbe, CLASSES, NEITHER, PROBE_NAMES, type ReaderName, TRUE } from "./names.ts";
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

/** `at`: a place among the layers. */
interface Fitted {
  at: number;
  C: number;
  probes: LayerProbes;
}

/** Such a probe has a C, and a plane for each class against the rest. */
const isSvm = (probe: AnyProbe): boolean => probe === "sawmil" || probe === "svm";

/** With the data set at `own` as the one that is trained on. */
export async function runTrial(material: Material, own: number, settings: TruthSettings, task: Task): Promise<Trial> {
  const { backend, datasets, layers, bags, asked } = material;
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

  const fitted = await fitAll(material, own, settings, task);
  const bagsAt = (set: number, at: number, rows: number[]): Float32Array[] => rows.map((row) => bags[set][at][row]);
  const readerOf =
    (probe: AnyProbe, { at, probes }: Fitted): Reader =>
    (set, rows) =>
      probes.judge(probe, bagsAt(set, at, rows));
  /** Of equals, the earliest layer and the lowest C. */
  const bestOf = (probe: AnyProbe, among = fitted): Fitted =>
    greatest(among, (each) => meritOf(judged(readerOf(probe, each), own, "tune"))) ?? among[0];

  const readers: ReaderResult[] = [];
  for (const probe of new Set([...PROBE_NAMES, ...(settings.moreProbes ?? [])])) {
    const ofLayers = layers.map((_, at) =>
      bestOf(
        probe,
        fitted.filter((each) => each.at === at),
      ),
    );
    const best = bestOf(probe, ofLayers);
    readers.push({
      ...(await tested(probe, readerOf(probe, best))),
      layer: layers[best.at],
      ...(settings.searchC && isSvm(probe) && { C: best.C }),
      byLayer: ofLayers.map((each) => separationOf(judged(readerOf(probe, each), own, "test"), seed)),
      probe: savedProbe(material, own, probe, best, alpha),
    });
  }
  if (asked) readers.push(await tested("zero-shot", (set) => asked[set]));
  readers.push(await tested("words", await wordReader(backend, datasets, own, task)));

  const best = bestOf("sawmil");
  const [calibration, test] = (["calibration", "test"] as const).map((part) =>
    judged((set, rows) => best.probes.oneAgainstAll(bagsAt(set, best.at, rows)), own, part),
  );
  const oneAgainstAll = againstAll(calibration, test, settings);
  const converged = fitted.every(({ C, probes }) => C !== best.C || probes.converged);
  return { readers, oneAgainstAll, converged, chosen: { layer: layers[best.at], probes: best.probes } };
}

/** For each layer, and each C from the lowest. */
async function fitAll(material: Material, own: number, settings: TruthSettings, task: Task): Promise<Fitted[]> {
  const { backend, datasets, layers, width, bags } = material;
  const costs = [...new Set(settings.searchC ?? [settings.C])].sort((a, b) => a - b);
  const fitted: Fitted[] = [];
  for (const at of layers.keys()) {
    for (const C of costs) {
      const each = layers.length * costs.length;
      task.progress({
        stage: "Fitting the probes",
        done: own * each + fitted.length,
        total: datasets.length * each,
        unit: "steps",
      });
      fitted.push({
        at,
        C,
        probes: await fitLayer(backend, datasets[own], bags[own][at], width, { ...settings, C }, task),
      });
    }
  }
  return fitted;
}

/** With its conformal threshold, from the calibration statements of the data set at `own`. */
function savedProbe(
  material: Material,
  own: number,
  kind: AnyProbe,
  { at, probes }: Fitted,
  alpha: number,
): SavedProbe {
  const { datasets, layers, width, bags } = material;
  const [probe, pooling] = [probes.unscaled(kind), kind === "sawmil" ? ("max" as const) : ("last_token" as const)];
  const { statements, parts } = datasets[own];
  const rows = parts.calibration.filter((row) => isSvm(kind) || statements[row].label !== NEITHER);
  const calibration = rows.map((row) => bags[own][at][row]);
  const logs = scoreBags(probe, denseBags(calibration, width), pooling).logProbabilities;
  const threshold = conformalThreshold(
    logs,
    rows.map((row) => Number(statements[row].label === TRUE)),
    alpha,
  );
  return {
    loupe_probe: PROBE_VERSION,
    ...material.model,
    hook: hookOfLayer(layers[at]),
    width,
    kind,
    threshold,
    classes: [isSvm(kind) ? "not true" : "false", "true"],
    pooling,
    reach: [rounded(probes.reach)],
    ...savedNumbers(probe),
  };
}

/** How well each of sAwMIL's probes tells its class from the rest. `logs` hold their scores. */
function againstAll(calibration: Judged, test: Judged, { alpha, seed }: TruthSettings): Trial["oneAgainstAll"] {
  return CLASSES.map((title, k) => {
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
