import "../../ui/segments.css";
import { extent } from "d3-array";
import { format } from "d3-format";
import { scaleLinear } from "d3-scale";
import {
  line,
  symbol,
  symbolCircle,
  symbolCross,
  symbolDiamond,
  symbolSquare,
  symbolStar,
  symbolTriangle,
  symbolWye,
} from "d3-shape";
import type { ReactNode } from "react";
import { ToggleButton, ToggleButtonGroup } from "react-aria-components";
import type { Arm, Estimate } from "../../../methods/steering/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { OnScreen } from "../../charts/paper.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import type { Tip } from "../../charts/Tooltip.tsx";
import { bounds, score } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { share } from "../numbers.ts";
import { type Choosing, type Point, pointName, pointRows } from "./points.ts";

const SHAPES = {
  none: symbolCross,
  coarse: symbolSquare,
  fine: symbolTriangle,
  "coarse + fine": symbolCircle,
  random: symbolDiamond,
  ReFT: symbolWye,
  "ReFT as trained": symbolStar,
};
const shapeOf = (arm: Arm, size: number): string => symbol(SHAPES[arm], size)() ?? "";
const isSwept = (arm: Arm): boolean => arm !== "none" && arm !== "ReFT as trained";
const tick = format(".2~f");

const entryOf = (arm: Arm): Parameters<typeof layOutLegend>[0][number] => ({
  swatch: <path className="arm-shape" data-arm={arm} transform="translate(5 0)" d={shapeOf(arm, 50)} />,
  swatchWidth: 10,
  label: arm,
});

export function ArmsPlot(props: Choosing & { wantsWords: boolean; onMeasure(byWords: boolean): void }): ReactNode {
  const hasWords = props.chosen.scores.words !== undefined;
  const byWords = props.wantsWords && hasWords;
  const controls = hasWords && (
    <ToggleButtonGroup
      className="segments"
      aria-label="Measure of the concept"
      disallowEmptySelection
      selectedKeys={[byWords ? "words" : "probe"]}
      onSelectionChange={(keys) => props.onMeasure(keys.has("words"))}
    >
      <ToggleButton id="probe">Probe</ToggleButton>
      <ToggleButton id="words">Words</ToggleButton>
    </ToggleButtonGroup>
  );
  return (
    <ChartFrame
      title="Concept against fluency"
      summary={
        <>
          Each line is one way to steer, and its marks grow with the <Term name="Norm">norm</Term>. Higher is more of
          the concept, and further right is more <Term name="Fluency">fluent</Term>.
          <OnScreen> Choose a mark to read its texts.</OnScreen>
        </>
      }
      caveat={
        "Whiskers are 95% intervals over prompts. The answer rests on differences within each prompt, " +
        "so overlapping whiskers do not settle it. Text that repeats itself can look fluent."
      }
      rows={() => pointRows(props.result)}
      controls={controls}
      minHeight={400}
    >
      {(width, height) => <Drawing {...props} byWords={byWords} width={width} height={height} />}
    </ChartFrame>
  );
}

function tipOf(point: Point): Tip {
  const { probe, words, logProbability, repetition } = point.scores;
  const fact = (name: string, estimate: Estimate | undefined, write: (value: number) => string): Tip["facts"] =>
    estimate ? [[name, `${write(estimate.mean)} (${bounds(estimate, write)})`]] : [];
  return {
    title: pointName(point),
    facts: [
      ...fact("Concept", probe, score),
      ...fact("Words", words, share),
      ...fact("Fluency", logProbability, score),
      ...fact("Repetition", repetition, share),
    ],
  };
}

function Drawing(props: Choosing & { byWords: boolean; width: number; height: number }): ReactNode {
  const { result, chosen, onChoose, byWords, width, height } = props;
  const { points, setup } = result;
  const arms = [...new Set(points.map(({ arm }) => arm))];
  const { legend, legendHeight } = layOutLegend(arms.map(entryOf), width);
  const fluency = ({ scores }: Point): Estimate => scores.logProbability;
  const concept = ({ scores }: Point): Estimate => (byWords && scores.words) || scores.probe;
  const domain = (of: (point: Point) => Estimate): number[] => {
    const [low = 0, high = 1] = extent(points.flatMap((point) => [of(point).low, of(point).high]));
    const margin = (high - low) * 0.03 || 0.1;
    return [low - margin, high + margin];
  };
  const x = scaleLinear(domain(fluency), [AXIS_ROOM.left, width - 8]);
  const y = scaleLinear(domain(concept), [height - AXIS_ROOM.bottom, legendHeight]);
  const place = (point: Point): [number, number] => [x(fluency(point).mean), y(concept(point).mean)];

  const backdrop = (
    <>
      {legend}
      <Axes
        x={{ scale: x, ticks: x.ticks(width < 500 ? 4 : 7), format: tick, title: "Fluency: log-probability per token" }}
        y={{
          scale: y,
          ticks: y.ticks(6),
          format: byWords ? share : tick,
          title: byWords ? "Texts with a listed word" : "Concept score",
        }}
      />
      {points.map((point) => {
        const [[cx, cy], across, up] = [place(point), fluency(point), concept(point)];
        const d = `M${x(across.low)} ${cy}H${x(across.high)}M${cx} ${y(up.low)}V${y(up.high)}`;
        return (
          <path
            key={pointName(point)}
            className="arm-whisker"
            data-arm={point.arm}
            data-chosen={point === chosen}
            d={d}
          />
        );
      })}
      {arms.filter(isSwept).map((arm) => (
        <path
          key={arm}
          className="arm-line"
          data-arm={arm}
          d={line()(points.filter((point) => point.arm === arm || point.arm === "none").map(place)) ?? ""}
        />
      ))}
    </>
  );
  return (
    <Plot label="Arms, by norm" width={width} height={height} backdrop={backdrop} stride={setup.norms.length}>
      {points.map((point) => (
        <TipMark key={pointName(point)} tip={tipOf(point)} chosen={point === chosen} onChoose={() => onChoose(point)}>
          <g transform={`translate(${place(point)})`}>
            <circle className="hit" r={9} />
            <path
              className="arm-shape"
              data-arm={point.arm}
              d={shapeOf(
                point.arm,
                isSwept(point.arm) ? 36 + (110 * setup.norms.indexOf(point.norm)) / setup.norms.length : 90,
              )}
            />
            {point === chosen && <circle className="arm-ring" r={11} />}
          </g>
        </TipMark>
      ))}
    </Plot>
  );
}
