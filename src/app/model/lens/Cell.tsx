/** The chosen cell's tokens, and its position's course through the layers. */
import type { ReactNode } from "react";
import { depthsOf, type LensResult, type LensRow, type Trajectory } from "../../../methods/lens/result.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { percent } from "../../format.ts";
import { axisOf, columnName, depthTitle, type Figure, layerName, ticksOf, tokenName } from "./figures.ts";
import { type Draft, lensForm } from "./form.ts";

export type Chosen = Required<Pick<Draft, "grid" | "depth" | "column">>;

interface Props {
  result: LensResult;
  chosen: Chosen;
}

/** Layer i's output lies at i, and the embedding before the first. */
export const LAYER_AXIS = { title: "Layer", isWhole: true, format: (layer: number) => layerName(layer + 1) };

export function Predictions({ result, chosen: { grid, depth, column } }: Props): ReactNode {
  const prompt = (grid === "second" && result.compare) || result;
  const changes = grid === "difference" && result.difference && depthsOf(result.difference)[depth].changes[column];
  const scored = changes || depthsOf(prompt)[depth].predictions[column];
  const measure = changes ? "Change in probability" : "Probability";
  const noun = result.intervened ? "run" : "prompt";
  const which = changes ? `, from the first ${noun} to the second` : result.compare ? ` in the ${grid} ${noun}` : "";
  return (
    <ChartFrame
      title={changes ? "Largest changes" : "Top predictions"}
      summary={`${depthTitle(depth)}, at “${columnName(prompt, column)}”${which}.`}
      caveat="Choose any cell to see its tokens. A dot stands for a space."
      empty={scored.length === 0 && "The two predictions are the same here."}
      rows={() => scored.map(([id, value]) => ({ id, token: result.labels[id], [measure.toLowerCase()]: value }))}
    >
      {(width) => (
        <Bars
          label={measure}
          title={measure}
          width={width}
          format={percent}
          bars={scored.map(([token, value]) => ({ name: tokenName(result, token), value }))}
        />
      )}
    </ChartFrame>
  );
}

export function Course({ result, chosen, figure }: Props & { figure: Figure<LensRow> }): ReactNode {
  const { column } = chosen;
  const { place, format } = axisOf(figure);
  const prompts: [Draft["grid"], string, Trajectory | undefined][] = [
    ["first", result.intervened ? "Left alone" : "First prompt", result],
    ["second", result.intervened ? "With the interventions" : "Second prompt", result.compare],
  ];
  const courses = prompts.flatMap(([grid, name, prompt]) =>
    prompt ? { grid, name, values: depthsOf(prompt).flatMap((row) => figure.of(row, column) ?? []) } : [],
  );
  const lines = courses.map(
    ({ name, values }): Line => ({ name, points: values.map((value, depth) => ({ x: depth - 1, y: place(value) })) }),
  );
  const ticks = ticksOf(
    figure,
    courses.flatMap(({ values }) => values),
  );
  const gridOf = (line: Line): Draft["grid"] => courses[lines.indexOf(line)].grid;
  return (
    <ChartFrame
      title="Through the layers"
      summary={
        `The column at “${columnName(result, column)}”` +
        `${figure.offset === undefined ? "" : ", on a logarithmic scale"}.`
      }
      caveat="One position of one prompt: others may take another course."
      empty={courses[0].values.length === 0 && "No token follows the last, so it has no cross-entropy."}
      rows={() =>
        courses.flatMap(({ grid, values }) =>
          values.map((value, depth) => ({ prompt: grid, layer: layerName(depth), [figure.title]: value })),
        )
      }
    >
      {(width) => (
        <LineChart
          width={width}
          lines={lines}
          label={`${figure.title} by layer`}
          height={190}
          x={LAYER_AXIS}
          y={{ title: figure.title, format, ticks }}
          isChosen={(line, { x }) => gridOf(line) === chosen.grid && x + 1 === chosen.depth}
          onChoose={(line, { x }) => lensForm.edit({ grid: gridOf(line), depth: x + 1, column })}
        />
      )}
    </ChartFrame>
  );
}
