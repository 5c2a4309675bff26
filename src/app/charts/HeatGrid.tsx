import "./marks.css";
import type { ReactNode } from "react";
import { amount } from "../format.ts";
import { type ColourScale, colourLegend, inkOn, useColour } from "./colour.tsx";
import { layOutLegend } from "./legend.tsx";
import { Plot } from "./Plot.tsx";
import { TipMark } from "./TipMark.tsx";
import type { Tip } from "./Tooltip.tsx";
import { fitted, widestOf } from "./text.ts";
import { usePinned } from "./use-pinned.ts";

interface Side {
  title: string;
  /** Pass tokens through `visible` first. */
  labels: string[];
}

interface Props {
  label: string;
  /** With many columns it is drawn wider, and its frame scrolls. */
  width: number;
  rows: Side;
  /** Puts the first row at the foot. Layers are drawn so throughout, with the output on top. */
  upwards?: boolean;
  columns: Side;
  /** The columns are a prompt's, whose end matters most, so a grid that scrolls opens there. */
  opensAtEnd?: boolean;
  /** [rows][columns]; null leaves a cell out. */
  values: (number | null)[][];
  scale: ColourScale;
  /** What is written in a cell. */
  text?(row: number, column: number): string;
  /** Without it, a cell's tooltip has its row, column and value. */
  tip?(row: number, column: number): Tip;
  /** With no row, all of the column. */
  chosen?: readonly [row: number | null, column: number];
  onChoose?(row: number, column: number): void;
  cellHeight?: number;
  /** The least and the most. */
  cellWidths?: [number, number];
}

/** In px. */
const LONGEST_LABEL = 104;
export const CELL_FONT = 10.5;

/** Rows × columns of coloured cells. */
export function HeatGrid(props: Props): ReactNode {
  const { label, rows, columns, values, scale, text, chosen, onChoose, cellHeight = 20 } = props;
  const colour = useColour(scale);
  const [narrowest, widest] = props.cellWidths ?? [text ? 52 : 12, 120];
  const room = ({ labels }: Side): number => Math.min(LONGEST_LABEL, Math.ceil(widestOf(labels)));
  const left = 28 + room(rows);
  const fromTop = props.upwards ? [...values.keys()].reverse() : [...values.keys()];
  const cellWidth = Math.max(narrowest, Math.min(widest, Math.floor((props.width - left) / columns.labels.length)));
  const [gridWidth, gridHeight] = [cellWidth * columns.labels.length, cellHeight * rows.labels.length];
  const { legend, legendHeight: top } = layOutLegend([colourLegend(scale, colour)], props.width);
  const isSlanted = room(columns) > cellWidth - 2;
  const bottom = top + gridHeight + (isSlanted ? room(columns) * 0.77 + 12 : 20);
  // Beside few rows, their title goes on downwards, clear of the legend.
  const titled = Math.max(gridHeight, widestOf([rows.title]));
  const isWider = left + gridWidth > props.width;
  const pinned = usePinned(left, props.opensAtEnd && isWider ? `${props.width} ${columns.labels}` : undefined);
  const tip =
    props.tip ??
    ((row: number, column: number): Tip => ({
      title: `${rows.title} ${rows.labels[row]}, ${columns.title.toLowerCase()} ${columns.labels[column]}`,
      facts: [[scale.title, (scale.format ?? amount)(values[row][column] ?? 0)]],
    }));

  const backdrop = (
    <g className="heat-grid">
      {columns.labels.map(
        (name, column) =>
          column % Math.ceil((isSlanted ? 14 : 11) / cellWidth) === 0 && (
            <text
              key={column}
              transform={
                `translate(${left + (column + 0.5) * cellWidth} ${top + gridHeight + 6})` +
                `${isSlanted ? " rotate(-50)" : ""}`
              }
              dy={isSlanted ? "0.5em" : "0.8em"}
              textAnchor={isSlanted ? "end" : "middle"}
            >
              {fitted(name, LONGEST_LABEL)}
            </text>
          ),
      )}
    </g>
  );
  const overlay = (
    <g ref={pinned}>
      {isWider && <rect className="cover" x={-8} y={top - 2} width={left + 6} height={gridHeight + 4} />}
      {legend}
      {fromTop.map(
        (row, line) =>
          row % Math.ceil(11 / cellHeight) === 0 && (
            <text key={row} x={left - 6} y={top + (line + 0.5) * cellHeight} dy="0.34em" textAnchor="end">
              {fitted(rows.labels[row], LONGEST_LABEL)}
            </text>
          ),
      )}
      <text className="axis-title" transform={`translate(9 ${top + titled / 2}) rotate(-90)`} textAnchor="middle">
        {rows.title}
      </text>
      <text
        className="axis-title"
        x={left + Math.min(gridWidth, props.width - left) / 2}
        y={bottom + 12}
        textAnchor="middle"
      >
        {columns.title}
      </text>
    </g>
  );
  return (
    <Plot
      label={label}
      width={Math.max(props.width, left + gridWidth)}
      height={Math.max(bottom + 18, top + titled + 4)}
      stride={values.flat().includes(null) ? "by place" : columns.labels.length}
      backdrop={backdrop}
      overlay={overlay}
    >
      {fromTop.flatMap((row, line) =>
        values[row].map((value, column) => {
          if (value === null) return null;
          return (
            <TipMark
              key={`${row} ${column}`}
              tip={tip(row, column)}
              chosen={chosen?.[1] === column && (chosen[0] ?? row) === row}
              onChoose={onChoose && (() => onChoose(row, column))}
            >
              <g transform={`translate(${left + column * cellWidth} ${top + line * cellHeight})`}>
                <Cell width={cellWidth} height={cellHeight} fill={colour(value)} text={text?.(row, column)} />
              </g>
            </TipMark>
          );
        }),
      )}
    </Plot>
  );
}

function Cell({
  width,
  height,
  fill,
  text,
}: {
  width: number;
  height: number;
  fill: string;
  text?: string;
}): ReactNode {
  const box = { x: 0.5, y: 0.5, width: width - 1, height: height - 1, rx: 2 };
  return (
    <>
      <rect {...box} fill={fill} />
      <rect {...box} className="outline" />
      {text !== undefined && (
        <text x={width / 2} y={height / 2} dy="0.35em" textAnchor="middle" fontSize={CELL_FONT} fill={inkOn(fill)}>
          {fitted(text, width - 4, CELL_FONT)}
        </text>
      )}
    </>
  );
}
