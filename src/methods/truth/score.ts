/** From what a reader says of statements to its figures. */
import { range } from "../../common/arrays.ts";
import { conformalThreshold, coverageOf, predictionSet } from "../probes/conformal.ts";
import { intervalsOf, metricsOf } from "../probes/metrics.ts";
import { logProbabilitiesOf, predictionOf } from "../probes/probe.ts";
import { CLASSES, FALSE, NEITHER, TRUE } from "./names.ts";
import type { Figure, Score } from "./result.ts";
import { groupsOf, type Statement } from "./statements.ts";

/** `logs` [statements][classes] are log probabilities: of true and false, or of all three. */
export interface Judged {
  statements: Statement[];
  logs: number[][];
}

const ABSTAINED = CLASSES.length;

function only({ statements, logs }: Judged, keep: (statement: Statement) => boolean): Judged {
  return { statements: statements.filter(keep), logs: logs.filter((_, i) => keep(statements[i])) };
}

/** The statements whose class the reader knows of. */
function known(judged: Judged): Judged & { labels: number[] } {
  const some = only(judged, ({ label }) => label < judged.logs[0].length);
  return { ...some, labels: some.statements.map(({ label }) => label) };
}

export function thresholdOf(calibration: Judged, alpha: number): number | null {
  const { logs, labels } = known(calibration);
  return conformalThreshold(logs, labels, alpha);
}

/** What layers are chosen by: AUROC, for three classes as the mean over each against the rest. */
export function meritOf(tuning: Judged): number {
  const { logs, labels } = known(tuning);
  return metricsOf(logs, labels).auroc ?? 0;
}

/** Of `scores` for the class `k` against the other statements. Intervals redraw subjects, not statements. */
export function aurocOf(scores: number[], statements: Statement[], k: number, seed: number): Figure | null {
  const labels = statements.map(({ label }) => Number(label === k));
  if (new Set(labels).size < 2) return null;
  const logs = scores.map((score) => logProbabilitiesOf([score]));
  const [value, interval] = [
    metricsOf(logs, labels).auroc,
    intervalsOf(logs, labels, seed, groupsOf(statements)).auroc,
  ];
  return value === null || interval === null ? null : { value, interval };
}

function trueAgainstFalse(judged: Judged, seed: number): Figure | null {
  const { statements, logs } = only(judged, ({ label }) => label !== NEITHER);
  return aurocOf(
    logs.map((row) => row[TRUE] - row[FALSE]),
    statements,
    TRUE,
    seed,
  );
}

export function separationOf(judged: Judged, seed: number): Pick<Score, "trueFalse" | "neither"> {
  const { statements, logs } = judged;
  return {
    trueFalse: trueAgainstFalse(judged, seed),
    neither:
      logs[0].length > NEITHER
        ? aurocOf(
            logs.map((row) => row[NEITHER]),
            statements,
            NEITHER,
            seed,
          )
        : null,
  };
}

/** Without a `threshold`, the reader never abstains. */
export function scoreOf(judged: Judged, seed: number, threshold?: number | null): Score {
  const { statements, logs } = judged;
  const setOf = (row: number[]): number[] =>
    threshold === undefined ? [predictionOf(row)] : predictionSet(row, threshold);
  const given = logs.map(setOf).map((set) => (set.length === 1 ? set[0] : ABSTAINED));
  const labels = statements.map(({ label }) => label);
  const answers = CLASSES.map(() => range(ABSTAINED + 1).fill(0));
  for (const [i, label] of labels.entries()) answers[label][given[i]]++;

  const threeWay = logs.map((row, i) =>
    row.length > NEITHER ? row : CLASSES.map((_, k) => (k === Math.min(given[i], NEITHER) ? 0 : -1)),
  );
  const [metrics, intervals] = [metricsOf(threeWay, labels), intervalsOf(threeWay, labels, seed, groupsOf(statements))];
  const figure = (name: "mcc" | "accuracy"): Figure => ({ value: metrics[name], interval: intervals[name] ?? [-1, 1] });
  const ofPolarity = (is: boolean): Figure | null =>
    trueAgainstFalse(
      only(judged, ({ negated }) => negated === is),
      seed,
    );
  const covered = known(judged);
  return {
    mcc: figure("mcc"),
    accuracy: figure("accuracy"),
    ...separationOf(judged, seed),
    affirmative: ofPolarity(false),
    negated: ofPolarity(true),
    answers,
    conformal: threshold === undefined ? null : coverageOf(covered.logs.map(setOf), covered.labels),
  };
}
