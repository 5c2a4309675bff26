/** Fits and judges probes by a plan. No test row has a part in fitting one, or in choosing among several. */
import { mean } from "d3-array";
import { range } from "../../common/arrays.ts";
import { toDigits } from "../../common/numbers.ts";
import { normal, seededRandom } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { type Bags, pickBags, type Rows, singleBags } from "./bags.ts";
import { conformalThreshold, coverageOf, predictionSet } from "./conformal.ts";
import { Design, inner } from "./design.ts";
import { logsOf, rounded } from "./details.ts";
import { type FitOptions, fitProbe } from "./kinds.ts";
import { classOfOutput, outputsOf } from "./linear.ts";
import { intervalsOf, metricsOf } from "./metrics.ts";
import { addScaled } from "./minimise.ts";
import type { Pooling } from "./names.ts";
import type { Plan } from "./plan.ts";
import { poolBags } from "./pooling.ts";
import { type LinearProbe, scoreBags } from "./probe.ts";
import type { Judged, Trial } from "./result.ts";
import type { SavedProbe } from "./settings.ts";

/** A bag for each of a plan's examples, as it is trained on and as it is scored. */
export interface Reading {
  train: Bags;
  inference: Bags;
}

export interface Setting extends FitOptions {
  seed: number;
  inferencePooling: Pooling;
}

export class Judge {
  readonly #plan: Plan;
  readonly #backend: Backend;
  readonly #task: Task;
  readonly #labels: number[];

  constructor(plan: Plan, backend: Backend, task: Task) {
    [this.#plan, this.#backend, this.#task] = [plan, backend, task];
    this.#labels = plan.examples.map(({ label }) => label);
  }

  /** `save` completes the record of a probe. */
  async trial(
    reading: Reading,
    setting: Setting,
    alpha: number,
    save: (probe: LinearProbe) => Omit<SavedProbe, "threshold">,
  ): Promise<Omit<Trial, "validation" | "shuffled">> {
    const { train, test, calibration, covered, classes } = this.#plan;
    const probe = await this.#fit(reading, setting, train, this.#labels);
    const saved = save(probe);
    const bags = pickBags(reading.inference, test);
    const scores = scoreBags(probe, bags, setting.inferencePooling).scores.map((row) => row.map(rounded));
    const [logs, labels] = [scores.map((row) => logsOf(row, saved)), at(this.#labels, test)];
    const threshold = conformalThreshold(at(logs, calibration), at(labels, calibration), alpha);
    const sets = at(logs, covered).map((row) => predictionSet(row, threshold));
    const isBinary = classes.length === 2;
    return {
      hook: saved.hook,
      kind: setting.kind,
      ...this.#judged(logs, labels, setting.seed),
      scores: isBinary ? scores.flat() : scores,
      across: await across(poolBags(bags, "mean").rows, isBinary ? probe.weights : new Float64Array(bags.rows.cols)),
      conformal: coverageOf(sets, at(labels, covered)),
      probe: { ...saved, threshold },
    };
  }

  /** Undefined where the training rows are too few to spare any. */
  async validation(reading: Reading, setting: Setting): Promise<Trial["validation"]> {
    const { inner, validation } = this.#plan;
    if (validation.length === 0) return undefined;
    const logs = await this.#logs(reading, setting, inner, validation, this.#labels);
    const labels = at(this.#labels, validation);
    return { auroc: metricsOf(logs, labels).auroc, logLoss: mean(labels, (label, i) => -logs[i][label]) ?? 0 };
  }

  async shuffled(reading: Reading, setting: Setting): Promise<Judged> {
    const { train, test, shuffled } = this.#plan;
    return this.#judged(await this.#logs(reading, setting, train, test, shuffled), at(shuffled, test), setting.seed);
  }

  /** A logistic regression on a row for each example. */
  async baseline(rows: Rows, standardize: boolean, seed: number): Promise<Judged> {
    const [{ train, test }, bags] = [this.#plan, singleBags(rows)];
    const setting: Setting = { kind: "logistic", pooling: "mean", inferencePooling: "mean", standardize, seed };
    const logs = await this.#logs({ train: bags, inference: bags }, setting, train, test, this.#labels);
    return this.#judged(logs, at(this.#labels, test), seed);
  }

  /** [outputs]: how far the mean of its class's training bags lies from that of the others. */
  async reach(bags: Bags): Promise<number[]> {
    const { train, classes } = this.#plan;
    const design = new Design(pickBags(poolBags(bags, "mean"), train).rows, false);
    const reach: number[] = [];
    for (const output of range(outputsOf(classes.length))) {
      const isOwn = train.map((row) => this.#labels[row] === classOfOutput(output, classes.length));
      const own = isOwn.filter(Boolean).length;
      const gap = await design.weigh(Float64Array.from(isOwn, (is) => (is ? 1 / own : -1 / (train.length - own))));
      reach.push(rounded(Math.sqrt(inner(gap, gap))));
    }
    return reach;
  }

  #fit(reading: Reading, setting: Setting, rows: number[], labels: number[]): Promise<LinearProbe> {
    const { classes, examples } = this.#plan;
    const set = { bags: pickBags(reading.train, rows), labels: at(labels, rows), classCount: classes.length };
    const negated = rows.map((row) => examples[row].negated ?? false);
    return fitProbe(this.#backend, set, { ...setting, negated }, this.#task);
  }

  async #logs(
    reading: Reading,
    setting: Setting,
    fitted: number[],
    scored: number[],
    labels: number[],
  ): Promise<number[][]> {
    const probe = await this.#fit(reading, setting, fitted, labels);
    return scoreBags(probe, pickBags(reading.inference, scored), setting.inferencePooling).logProbabilities;
  }

  #judged(logs: number[][], labels: number[], seed: number): Judged {
    const groups = at(this.#plan.groups, this.#plan.test);
    return { metrics: metricsOf(logs, labels), intervals: intervalsOf(logs, labels, seed, groups) };
  }
}

const at = <Value>(values: Value[], places: number[]): Value[] => places.map((place) => values[place]);

/** The highest AUROC on the validation rows; of equals, as several often are at 1, the least loss. */
export function bestOf(trials: Pick<Trial, "validation">[]): number {
  const ranks = trials.map(({ validation }) => ({ auroc: validation?.auroc ?? 0, loss: validation?.logLoss ?? 0 }));
  return range(trials.length).sort((a, b) => ranks[b].auroc - ranks[a].auroc || ranks[a].loss - ranks[b].loss)[0];
}

const POWER_STEPS = 20;

/** [rows]: along their first principal component at right angles to `w`, by power iteration. */
async function across(rows: Rows, w: Float64Array): Promise<number[]> {
  const [design, random] = [new Design(rows, false), seededRandom(0)];
  let along: Float64Array = new Float64Array(design.count).map(() => normal(random));
  for (const _ of range(POWER_STEPS)) {
    const v = await design.weigh(along);
    addScaled(v, -inner(v, w) / (inner(w, w) || 1), w);
    const length = Math.sqrt(inner(v, v)) || 1;
    along = await design.times(v.map((x) => x / length));
  }
  return Array.from(along, (x) => toDigits(x, 4) || 0);
}
