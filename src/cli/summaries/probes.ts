import { sum } from "../../common/arrays.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import {
  BASELINE_NAMES,
  BASELINE_TITLES,
  KIND_TITLES,
  METRIC_NAMES,
  METRIC_TITLES,
} from "../../methods/probes/names.ts";
import type { ApplyProbeResult, Judged, ProbeResult } from "../../methods/probes/result.ts";
import { amount, interval, percent, table } from "./cells.ts";

const figure = (value?: number | null): string => (value == null ? "none" : amount(value));

export function probeSummary(result: ProbeResult): string[] {
  const { classes, counts, trials, best, baselines, conformal, files } = result;
  const [first, second] = classes.map(quoted);
  const task = classes.length === 2 ? `${second} against ${first}` : listed(classes.map(quoted));
  const hooks = [...(trials[best].probe.before ?? []), result].map(({ hook }) => hook);
  const row = (title: string, { metrics, intervals }: Judged): string[][] => [
    [title, ...METRIC_NAMES.map((name) => figure(metrics[name]))],
    ["95%", ...METRIC_NAMES.map((name) => interval(intervals[name]))],
  ];
  const sweep = trials.map(({ hook, kind, metrics, validation, shuffled }, i) => [
    hook,
    kind,
    figure(validation?.auroc),
    figure(metrics.auroc),
    figure(metrics.accuracy),
    figure(shuffled?.auroc),
    i === best ? "chosen" : "",
  ]);
  return [
    `${KIND_TITLES[result.kind]} probe of ${task} at ${listed(hooks)} of ${result.model}: ` +
      `fitted on ${counted(sum(counts.train), "text")}, judged on ${sum(counts.test)}.`,
    table([
      ["", ...METRIC_NAMES.map((name) => METRIC_TITLES[name])],
      ...row("Probe", result),
      ...BASELINE_NAMES.flatMap((name) => (baselines[name] ? row(BASELINE_TITLES[name], baselines[name]) : [])),
    ]),
    trials.length > 1
      ? table([["Hook", "Kind", "Validation AUROC", "Test AUROC", "Accuracy", "Shuffled AUROC", ""], ...sweep], true)
      : "",
    `Conformal sets held the true class of ${percent(conformal.coverage)} of ${counted(conformal.rows, "text")}, ` +
      `and the probe abstained on ${percent(conformal.abstained)}.`,
    ...result.notes,
    files ? `Saved ${listed(files.map(({ path }) => path))}.` : "",
  ].filter(Boolean);
}

export function applyProbeSummary({ classes, texts, nearest = [], notes }: ApplyProbeResult): string[] {
  const rows = texts.map(({ text, predicted, probabilities, set }) => [
    quoted(classes[predicted]),
    amount(probabilities[predicted]),
    set.length === 1 ? "answers" : "abstains",
    quoted(text),
  ]);
  const features = nearest.map((list, k) =>
    table([
      [`Feature nearest to ${quoted(classes[nearest.length === 1 ? 1 : k])}`, "Cosine"],
      ...list.map(({ feature, cosine }) => [feature, amount(cosine)]),
    ]),
  );
  return [table([["Class", "Probability", "Conformal", "Text"], ...rows], true), ...features, ...notes].filter(Boolean);
}
