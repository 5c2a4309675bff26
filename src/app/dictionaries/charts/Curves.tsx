import { max, min } from "d3-array";
import { type ScaleLinear, scaleLinear } from "d3-scale";
import { line } from "d3-shape";
import type { ReactNode } from "react";
import type { CurvePoint } from "../../../methods/training/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Shape } from "../../charts/looks.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { activation, count, percent } from "../../format.ts";
import { legendOf, type Series, SeriesMark, useFocus } from "./series.tsx";

interface Measure {
  title: string;
  of(point: CurvePoint): number | undefined;
  isShare?: boolean;
}

interface Panel extends Measure {
  x: ScaleLinear<number, number>;
  y: ScaleLinear<number, number>;
  transform: string;
}

const MEASURES: Measure[] = [
  { title: "Variance explained", of: ({ unexplained }) => 1 - unexplained, isShare: true },
  { title: "Explained, held out", of: ({ heldOut }) => (heldOut === undefined ? heldOut : 1 - heldOut), isShare: true },
  { title: "True features recovered", of: ({ recovered }) => recovered, isShare: true },
  { title: "End-to-end loss, nats", of: ({ objective }) => objective },
  { title: "Features alive", of: ({ dead }) => 1 - dead, isShare: true },
  { title: "Active features (L0)", of: ({ l0 }) => l0 },
];

const TITLE = "Learning curves";
const CAVEAT = "These are measured on the training batches, so they flatter a dictionary that has little data.";
const BUT_HELD_OUT = "Only the held-out panel is measured as the final figures are.";
const PANEL_HEIGHT = 190;
/** A curve has about this many points with a tooltip. */
const STOPS = 10;

interface Props {
  all: (Series & { curve: CurvePoint[] })[];
  /** Where the axis ends, while the curves are short of it. */
  steps?: number;
  caveat?: string;
}

export function Curves({ all, steps = 0, caveat = CAVEAT }: Props): ReactNode {
  const focus = useFocus(all);
  const drawn = all.filter(({ curve }) => curve.length > 0);
  const points = drawn.flatMap(({ curve }) => curve);
  const measures = MEASURES.filter(({ of }) => points.some((point) => of(point) !== undefined));
  const last = Math.max(steps, max(points, ({ step }) => step) ?? 1);

  function draw(width: number): ReactNode {
    const { legend, legendHeight } = layOutLegend(legendOf(drawn, width), width);
    const columns = width >= 225 * measures.length ? measures.length : width >= 300 ? 2 : 1;
    const panels = measures.map((measure, i): Panel => {
      const [left, top] = [((i % columns) * width) / columns, legendHeight + Math.floor(i / columns) * PANEL_HEIGHT];
      const domain = measure.isShare
        ? [0, 1]
        : [Math.min(0, min(points, measure.of) ?? 0), max(points, measure.of) || 1];
      const x = scaleLinear([0, last], [AXIS_ROOM.left, width / columns - (columns > 2 ? 30 : 18)]);
      const y = scaleLinear(domain, [PANEL_HEIGHT - AXIS_ROOM.bottom - 6, 10])
        .nice(4)
        .clamp(true);
      return { ...measure, x, y, transform: `translate(${Math.round(left)} ${top})` };
    });
    const backdrop = (
      <>
        {legend}
        {panels.map(({ title, isShare, x, y, transform }) => (
          <g key={title} transform={transform}>
            <Axes
              x={{
                scale: x,
                ticks: width / columns < 200 ? [0, last] : x.ticks(3).filter(Number.isInteger),
                format: count,
                title: "Step",
              }}
              y={{ scale: y, ticks: y.ticks(4), format: isShare ? percent : String, title }}
            />
          </g>
        ))}
      </>
    );
    return (
      <Plot
        label={TITLE}
        width={width}
        height={legendHeight + Math.ceil(panels.length / columns) * PANEL_HEIGHT}
        backdrop={backdrop}
      >
        {panels.flatMap((panel) =>
          drawn.map((series) => (
            <Curve key={`${panel.title} ${series.id}`} series={series} panel={panel} focus={focus} />
          )),
        )}
      </Plot>
    );
  }

  if (drawn.length === 0) return null;
  return (
    <ChartFrame
      title={TITLE}
      summary="How training goes, step by step."
      caveat={points.some(({ heldOut }) => heldOut !== undefined) ? `${caveat} ${BUT_HELD_OUT}` : caveat}
      rows={() =>
        drawn.flatMap(({ name, curve }) =>
          curve.map((point) => ({
            dictionary: name,
            heldOut: undefined,
            objective: undefined,
            recovered: undefined,
            ...point,
          })),
        )
      }
    >
      {draw}
    </ChartFrame>
  );
}

interface CurveProps {
  series: Props["all"][number];
  panel: Panel;
  focus: ReturnType<typeof useFocus>;
}

function Curve({ series, panel: { title, of, isShare, x, y, transform }, focus }: CurveProps): ReactNode {
  const values = series.curve.flatMap((point): [number, number][] => {
    const value = of(point);
    return value === undefined ? [] : [[point.step, value]];
  });
  const stops = values.filter((_, i) => (values.length - 1 - i) % Math.ceil(values.length / STOPS) === 0);
  return (
    <g transform={transform} {...focus.marks(series)}>
      <path className="series-line" d={line()(values.map(([step, value]) => [x(step), y(value)])) ?? ""} />
      {stops.map(([step, value], i) => (
        <SeriesMark
          key={step}
          series={series}
          focus={focus}
          tip={{
            title: series.name,
            facts: [
              ["Step", count(step)],
              [title, (isShare ? percent : activation)(value)],
            ],
          }}
        >
          <circle className="hit" cx={x(step)} cy={y(value)} r={9} />
          {i === stops.length - 1 && <Shape look={series.look} x={x(step)} y={y(value)} />}
        </SeriesMark>
      ))}
    </g>
  );
}
