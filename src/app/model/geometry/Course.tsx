import "./geometry.css";
import type { ReactNode } from "react";
import type { ToyGeometryResult } from "../../../methods/geometry/toy-result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart, type Point } from "../../charts/LineChart.tsx";
import { count } from "../../format.ts";
import { logAxis, snug, tick } from "./axes.ts";
import { cellsOf, factsOf, markOf, WARNED } from "./estimate.ts";
import { Polygon } from "./Polygon.tsx";

export interface CourseProps {
  result: ToyGeometryResult;
  /** A checkpoint's place. */
  chosen: number;
  onChoose(place: number): void;
}

/** The toy's loss and learning coefficient through its training, and its features at the checkpoint chosen in either. */
export function Course({ result, chosen, onChoose }: CourseProps): ReactNode {
  const { checkpoints, parameters } = result;
  const steps = checkpoints.map(({ step }) => step);
  const places = steps.map(Math.log10);
  const points = checkpoints.map((each, i): Point => {
    const facts: [string, string][] = [
      ["Loss", each.loss.toPrecision(3)],
      ["Corners", String(each.corners.length)],
    ];
    return {
      x: places[i],
      y: each.loss,
      tip: { title: `Step ${count(each.step)}`, facts: [...facts, ...factsOf(each)] },
    };
  });
  const estimates = points.map((point, i) => ({ ...point, ...markOf(checkpoints[i]) }));
  const known = checkpoints.map((each, i) => ({ x: places[i], y: each.known ?? Number.NaN }));
  const spanned = [...estimates, ...known].flatMap((point: Point) => point.interval ?? point.y);
  const lines: Line[] = [{ name: "Estimate, ± the chains’ spread", points: estimates, marks: steps.length }];
  if (checkpoints.some(({ warnings }) => warnings.length > 0)) lines.push(WARNED);
  if (known.some(({ y }) => y > 0)) lines.push({ name: "Exact value", style: "reference", points: known });
  const linked = (width: number): Omit<Parameters<typeof LineChart>[0], "label" | "y" | "lines"> => ({
    width,
    height: 190,
    x: logAxis("Training step (logarithmic)", steps, count, width),
    rule: { x: places[chosen] },
    isChosen: (_, { x }) => x === places[chosen],
    onChoose: (_, { x }) => onChoose(places.indexOf(x)),
  });
  return (
    <div className="geometry-course">
      <div>
        <ChartFrame
          title="Loss"
          summary="The toy’s squared error at each checkpoint. Choose one to see its features."
          caveat="A flat stretch does not mean that nothing changes, nor that training is over."
          rows={() => checkpoints.map(({ step, loss, corners }) => ({ step, loss, corners: corners.length }))}
        >
          {(width) => (
            <LineChart
              label="Loss"
              {...linked(width)}
              y={{ title: "Loss", domain: snug(points.map(({ y }) => y)) }}
              lines={[{ name: "Loss", points, marks: steps.length }]}
            />
          )}
        </ChartFrame>
        <ChartFrame
          title="Learning coefficient"
          summary={
            "How complex each checkpoint’s solution is. " +
            `If all ${parameters} weights mattered, it would be ${parameters / 2}.`
          }
          empty={estimates.every(({ y }) => Number.isNaN(y)) && "Every chain diverged. Lower the step size."}
          caveat={
            "It is defined at a minimum. While the loss still falls it reads too low, and where chains stray to a " +
            "worse polygon too high, even with no warning. A higher nβ keeps them closer."
          }
          rows={() =>
            checkpoints.map((each) => ({ step: each.step, ...cellsOf(each), exact: each.known ?? undefined }))
          }
        >
          {(width) => (
            <LineChart
              label="Learning coefficient"
              {...linked(width)}
              y={{
                title: "Coefficient λ",
                format: tick,
                domain: snug(spanned),
              }}
              lines={lines}
            />
          )}
        </ChartFrame>
        <Polygon result={result} chosen={chosen} onChoose={onChoose} />
      </div>
    </div>
  );
}
