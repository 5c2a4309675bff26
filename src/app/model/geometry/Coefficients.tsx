import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { GeometryResult, GeometryRun } from "../../../methods/geometry/result.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { count } from "../../format.ts";
import { logAxis, stepSizeOf, tick } from "./axes.ts";
import { cellsOf, factsOf, markOf, WARNED } from "./estimate.ts";
import { titled } from "./restrictions.ts";

interface Chooses {
  chosen?: number;
  onChoose(place: number): void;
}

export function Coefficients({ result, chosen, onChoose }: Chooses & { result: GeometryResult }): ReactNode {
  const { runs, model, sampled } = result;
  const bars = runs.flatMap((run, place) => {
    const { y: value, ...mark } = markOf(run);
    const name = run.warnings.length > 0 ? `${titled(run)} (warning)` : titled(run);
    const facts: [string, string][] = [["Weights", count(run.weights)], ...factsOf(run)];
    return run.learningCoefficient ? [{ place, name, value, ...mark, tip: { title: titled(run), facts } }] : [];
  });
  return (
    <ChartFrame
      title="Learning coefficient"
      summary={
        `How complex each part of ${model} is on ${counted(sampled.texts, "text")}, with the chains’ spread. ` +
        "Choose one to see its traces."
      }
      empty={bars.length === 0 && "Every chain diverged. Lower the step size."}
      caveat={
        "The figure moves with the step size, the localisation and nβ. " +
        "Compare parts or checkpoints under one set-up, and do not read it as a count of weights."
      }
      rows={() => runs.map((run) => ({ restriction: run.restriction, weights: run.weights, ...cellsOf(run) }))}
    >
      {(width) => (
        <Bars
          label="Learning coefficient"
          title="Learning coefficient λ"
          width={width}
          bars={bars}
          format={tick}
          chosen={bars.findIndex(({ place }) => place === chosen)}
          onChoose={(bar) => onChoose(bars[bar].place)}
        />
      )}
    </ChartFrame>
  );
}

export function Sweep({ sweep, chosen, onChoose }: Chooses & { sweep: GeometryRun[] }): ReactNode {
  const sizes = sweep.map(({ settings }) => settings.stepSize);
  const places = sizes.map(Math.log10);
  const points = sweep.map((run, i) => ({
    x: places[i],
    ...markOf(run),
    tip: { title: `Step size ${stepSizeOf(sizes[i])}`, facts: factsOf(run) },
  }));
  const lost = sizes.filter((_, i) => !sweep[i].learningCoefficient);
  const lines: Line[] = [{ name: "Estimate, ± the chains’ spread", points }];
  if (sweep.some(({ warnings }) => warnings.length > 0)) lines.push(WARNED);
  const empty = sweep.length === 0 ? "List other step sizes under “Model and more”." : "Every chain diverged.";
  return (
    <ChartFrame
      title="Step-size sweep"
      summary={
        `The estimate for ${sweep.length > 0 ? titled(sweep[0]) : "the first restriction"} at several step sizes. ` +
        "Trust a range in which it stays level." +
        `${lost.length > 0 ? ` Every chain diverged at ${lost.map(stepSizeOf).join(", ")}.` : ""}`
      }
      empty={lost.length === sweep.length && empty}
      caveat={
        "Small steps have not settled and read low, and large ones overshoot. " +
        "With no level range, no step size here gives the true coefficient."
      }
      rows={() => sweep.map((run, i) => ({ stepSize: sizes[i], ...cellsOf(run) }))}
    >
      {(width) => (
        <LineChart
          label="Step-size sweep"
          width={width}
          lines={lines}
          height={180}
          x={logAxis("Step size ε (logarithmic)", sizes, stepSizeOf, width)}
          y={{ title: "Coefficient λ", format: tick }}
          isChosen={(_, { x }) => places.indexOf(x) === chosen}
          onChoose={(_, { x }) => onChoose(places.indexOf(x))}
        />
      )}
    </ChartFrame>
  );
}
