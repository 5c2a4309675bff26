/** What a trial's scores say of each test row, and the curves that they draw. */
import { group, mean } from "d3-array";
import { range } from "../../common/arrays.ts";
import { toDigits } from "../../common/numbers.ts";
import { predictionSet } from "./conformal.ts";
import { confusionOf, rankingOf } from "./metrics.ts";
import { logProbabilitiesOf, predictionOf } from "./probe.ts";
import type { Details, Scores } from "./result.ts";
import type { SavedProbe } from "./settings.ts";

const BINS = 10;

/** As many digits as f32 has. */
export const rounded = (value: number): number => toDigits(value, 7) || 0;

/** scores [outputs] → [classes] */
export function logsOf(scores: number | number[], { slope }: Pick<SavedProbe, "slope">): number[] {
  return logProbabilitiesOf([scores].flat().map((score) => score * slope));
}

export function verdictOf(logs: number[], { threshold }: SavedProbe): Details["predictions"][number] {
  const probabilities = logs.map((log) => rounded(Math.exp(log)));
  return { predicted: predictionOf(logs), probabilities, set: predictionSet(logs, threshold) };
}

export function detailsOf({ scores, probe }: { scores: Scores; probe: SavedProbe }, labels: number[]): Details {
  const logs = scores.map((row) => logsOf(row, probe));
  const predictions = logs.map((row) => verdictOf(row, probe));
  const classCount = probe.classes.length;
  const drawn = (classCount === 2 ? [1] : range(classCount)).filter(
    (k) => labels.includes(k) && labels.some((label) => label !== k),
  );
  const claims = predictions.map(({ predicted, probabilities }, row) => {
    const claimed = classCount === 2 ? 1 : predicted;
    return { p: probabilities[claimed], holds: Number(labels[row] === claimed) };
  });
  const bins = [...group(claims, ({ p }) => Math.min(BINS - 1, Math.floor(p * BINS)))].sort(([a], [b]) => a - b);
  return {
    predictions,
    confusion: confusionOf(labels, logs.map(predictionOf), classCount),
    roc: drawn.map((k) => ({
      label: k,
      points: rocOf(
        rankingOf(logs, k),
        labels.map((label) => label === k),
      ),
    })),
    calibration: bins.map(([, bin]) => ({
      predicted: mean(bin, ({ p }) => p) ?? 0,
      observed: mean(bin, ({ holds }) => holds) ?? 0,
      rows: bin.length,
    })),
  };
}

function rocOf(scores: number[], isPositive: boolean[]): [number, number][] {
  const order = range(scores.length).sort((a, b) => scores[b] - scores[a]);
  const counts: [number, number][] = [[0, 0]];
  let [wrong, right] = [0, 0];
  for (const [i, row] of order.entries()) {
    if (isPositive[row]) right++;
    else wrong++;
    if (scores[order[i + 1]] === scores[row]) continue;
    const [before, last] = [counts.at(-2), counts[counts.length - 1]];
    if (before && (last[0] - before[0]) * (right - last[1]) === (last[1] - before[1]) * (wrong - last[0])) counts.pop();
    counts.push([wrong, right]);
  }
  return counts.map(([x, y]) => [x / wrong, y / right]);
}
