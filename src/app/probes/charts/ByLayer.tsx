import type { ReactNode } from "react";
import { BASELINE_TITLES, KIND_TITLES, METRIC_TITLES, type Metric } from "../../../methods/probes/names.ts";
import type { ProbeResult, Trial } from "../../../methods/probes/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart, type Point } from "../../charts/LineChart.tsx";
import { count, interval, score } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { layerOf, placesOf } from "./view.ts";

interface Props {
  result: ProbeResult;
  metric: Metric;
  /** A place among the trials. */
  chosen: number;
  onChoose(place: number): void;
  onMetric?(metric: Metric): void;
}

const PLOTTED = (["auroc", "accuracy", "mcc"] as const).map((name) => [name, METRIC_TITLES[name]] as const);

export function ByLayer({ result, metric, chosen, onChoose, onMetric }: Props): ReactNode {
  const { trials, best, baselines, rows } = result;
  const [hooks, kinds] = [[...new Set(trials.map(({ hook }) => hook))], [...new Set(trials.map(({ kind }) => kind))]];
  const layers = hooks.map(layerOf);
  const byLayer = !layers.includes(undefined) && new Set(layers).size === hooks.length;
  const xOf = ({ hook }: Trial): number => (byLayer ? (layerOf(hook) ?? 0) : hooks.indexOf(hook) + 1);
  const ordered = trials.toSorted((a, b) => xOf(a) - xOf(b));
  const title = METRIC_TITLES[metric];
  const places = new Map<Point, number>();
  function pointOf(trial: Trial): Point[] {
    const [y, bounds, validated] = [trial.metrics[metric], trial.intervals[metric], trial.validation?.auroc];
    if (y === null) return [];
    const facts: [string, string][] = [
      [title, score(y)],
      ["95% interval", interval(bounds)],
      ["AUROC on validation texts", validated == null ? "none" : score(validated)],
    ];
    const tip = { title: `${KIND_TITLES[trial.kind]} at ${placesOf(trial.probe)}`, facts };
    const point = { x: xOf(trial), y, interval: kinds.length === 1 ? bounds : null, tip };
    places.set(point, trials.indexOf(trial));
    return [point];
  }
  const ends = [...new Set([xOf(ordered[0]), xOf(ordered[ordered.length - 1])])];
  const level = (name: "words" | "perplexity"): Line => {
    const y = baselines[name]?.metrics[metric];
    const tip = { title: BASELINE_TITLES[name], facts: [[title, score(y ?? 0)] as [string, string]] };
    return { name: BASELINE_TITLES[name], points: y == null ? [] : ends.map((x) => ({ x, y, tip })) };
  };
  const shuffled = ordered.flatMap((trial) => {
    const y = trial.kind === trials[best].kind ? trial.shuffled?.[metric] : null;
    return y == null ? [] : [{ x: xOf(trial), y }];
  });
  const lines: Line[] = [
    ...kinds.map((kind) => ({
      name: KIND_TITLES[kind],
      points: ordered.filter((trial) => trial.kind === kind).flatMap(pointOf),
    })),
    level("words"),
    level("perplexity"),
    { name: BASELINE_TITLES.shuffled, points: shuffled, style: "reference" as const },
  ].filter(({ points }) => points.length > 0);
  const least = Math.min(...lines.flatMap(({ points }) => points.map(({ y, interval }) => interval?.[0] ?? y)));
  return (
    <ChartFrame
      title="Score by layer"
      summary={
        <>
          A <Term name="Probe">probe</Term> for each layer, judged on {count(rows.length)}{" "}
          <Term name="Test texts">test texts</Term>. Choose one to see it in the other charts.
        </>
      }
      caveat={
        `The one at ${placesOf(trials[best].probe)} was chosen on part of the training texts, ` +
        "so it need not be the highest here. Picking the highest would flatter it."
      }
      empty={places.size === 0 && "The test texts are all of one class, for which there is no AUROC."}
      controls={onMetric && <Segments<Metric> label="Score" value={metric} options={PLOTTED} onChange={onMetric} />}
      rows={() =>
        trials.map(({ hook, kind, metrics, intervals, validation, shuffled }, place) => ({
          hook,
          kind,
          chosen: place === best,
          [metric]: metrics[metric] ?? undefined,
          low: intervals[metric]?.[0],
          high: intervals[metric]?.[1],
          shuffled: shuffled?.[metric] ?? undefined,
          validationAuroc: validation?.auroc ?? undefined,
        }))
      }
    >
      {(width) => (
        <LineChart
          label={`${title} by layer`}
          width={width}
          lines={lines}
          height={270}
          x={{ title: byLayer ? "Layer" : "Hook, in the order given", isWhole: true }}
          y={{ title, domain: [Math.min(0.9, Math.floor(least * 10) / 10), 1] }}
          isChosen={(_, point) => places.get(point) === chosen}
          onChoose={(_, point) => onChoose(places.get(point) ?? chosen)}
        />
      )}
    </ChartFrame>
  );
}
