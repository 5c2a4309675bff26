import "./marks.css";
import { extent } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import { amount } from "../format.ts";
import { layOutLegend } from "./legend.tsx";
import { COLOURS, Shape } from "./looks.tsx";
import { Plot } from "./Plot.tsx";
import { TipMark } from "./TipMark.tsx";
import type { Tip } from "./Tooltip.tsx";
import { fitted, widestOf } from "./text.ts";

export interface Bar {
  name: string;
  value: number;
  /** A second value, drawn as a mark on the bar: the measured one beside an estimate, say. */
  beside?: number | null;
  /** Of the value. It is drawn as a whisker. */
  interval?: readonly [number, number];
  /** Its colour; by default blue above 0 and orange below. */
  look?: number;
  tip?: Tip;
}

interface Props {
  label: string;
  width: number;
  /** Of the axis. */
  title: string;
  bars: Bar[];
  /** The names of `value` and `beside`, where both are drawn. */
  legend?: [string, string];
  format?(value: number): string;
  /** The axis goes at least this far. */
  reach?: number;
  chosen?: number;
  onChoose?(place: number): void;
}

const ROW = 22;
const BOLD = 11.5;
/** For the number after each bar. */
const FIGURES = 54;
const BESIDE = 4;

/** Horizontal bars from 0, each with its name and its value. */
export function Bars({
  label,
  width,
  title,
  bars,
  legend: names,
  format = amount,
  reach = 0,
  chosen,
  onChoose,
}: Props): ReactNode {
  const shortened = bars.map(({ name }) => fitted(name, width * 0.4, BOLD));
  const left = Math.ceil(widestOf(shortened, BOLD)) + 14;
  const [least = 0, most = 0] = extent([
    0,
    reach,
    ...bars.flatMap(({ value, beside, interval = [] }) => [value, beside ?? 0, ...interval]),
  ]);
  const x = scaleLinear(
    [least, most > least ? most : 1],
    [left + (bars.some(({ beside }) => beside) ? 6 : 0), width - FIGURES - 6],
  );
  const swatches = [
    <rect key="bar" className="series-bar" data-look={0} y={-4} width={12} height={8} />,
    <Shape key="mark" look={BESIDE} x={6} />,
  ];
  const { legend, legendHeight } = layOutLegend(
    (names ?? []).map((name, i) => ({ swatch: swatches[i], swatchWidth: 12, label: name })),
    width,
  );
  const top = names ? legendHeight : 2;
  const bottom = top + bars.length * ROW;
  const count = Math.max(2, (width - left) / 110);

  const backdrop = (
    <>
      {legend}
      {x.ticks(count).map((tick) => (
        <g key={tick} transform={`translate(${Math.round(x(tick)) + 0.5} 0)`}>
          <line className={tick === 0 ? "axis" : "grid"} y1={top} y2={bottom + 3} />
          <text y={bottom + 16} textAnchor="middle">
            {format === amount ? x.tickFormat(count)(tick) : format(tick)}
          </text>
        </g>
      ))}
      <text className="axis-title" x={(left + width - FIGURES) / 2} y={bottom + 33} textAnchor="middle">
        {title}
      </text>
    </>
  );
  return (
    <Plot label={label} width={width} height={bottom + 38} backdrop={backdrop}>
      {bars.map(({ name, value, beside, interval, look = value < 0 ? 1 : 0, tip }, place) => {
        const facts: Tip["facts"] = [[names?.[0] ?? title, format(value)]];
        if (typeof beside === "number" && names) facts.push([names[1], format(beside)]);
        return (
          <TipMark
            key={place}
            tip={tip ?? { title: name, facts }}
            chosen={place === chosen}
            onChoose={onChoose && (() => onChoose(place))}
          >
            <g transform={`translate(0 ${top + place * ROW})`}>
              <rect className="hit" width={width} height={ROW} />
              <rect className="outline" x={0.5} y={0.5} width={width - 1} height={ROW - 1} rx={4} />
              <text className="name" x={left - 8} y={ROW / 2} dy="0.34em" textAnchor="end">
                {shortened[place]}
              </text>
              <rect
                className="series-bar"
                data-look={look % COLOURS}
                x={x(Math.min(0, value))}
                y={5}
                width={Math.max(0.5, Math.abs(x(value) - x(0)))}
                height={ROW - 10}
                rx={2}
              />
              {interval && <path className="whisker" d={`M${x(interval[0])} 8v6m0 -3H${x(interval[1])}m0 -3v6`} />}
              {typeof beside === "number" && <Shape look={BESIDE} x={x(beside)} y={ROW / 2} />}
              <text className="number" x={width - 7} y={ROW / 2} dy="0.34em" textAnchor="end">
                {format(value)}
              </text>
            </g>
          </TipMark>
        );
      })}
    </Plot>
  );
}
