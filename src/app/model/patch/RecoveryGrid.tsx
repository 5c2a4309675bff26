import type { ReactNode } from "react";
import { aroundZero } from "../../charts/colour.tsx";
import type { Rows } from "../../charts/csv.ts";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { amount } from "../../format.ts";
import { type Cell, type Ends, METRIC_TITLES, type MetricName, recovered, share } from "./scores.ts";

export interface Grid {
  ends: Ends;
  metric: MetricName;
  columns: { title: "Token" | "Head" | "Key-value head"; labels: string[] };
  /** [layers][columns], of the metric. */
  values: number[][];
}

interface Props extends Grid {
  label: string;
  width: number;
  /** The values that set the colours, where grids share them. */
  scaledTo?: number[];
  chosen?: Cell;
  onChoose?(cell: Cell): void;
}

/** A cell with less has no figure, so that the few that matter stand out. */
const WORTH_A_FIGURE = 0.05;
/** With more columns, figures would make the grid scroll. */
const FIGURE_WIDTH = 36;

export function cellTitle({ title, labels }: Grid["columns"], [layer, column]: Cell): string {
  return `Layer ${layer}, ${title.toLowerCase()} ${labels[column]}`;
}

export function RecoveryGrid(props: Props): ReactNode {
  const { ends, metric, columns, values, width, scaledTo = values.flat(), onChoose } = props;
  const shares = values.map((row) => row.map((value) => recovered(ends, value)));
  const hasRoom = columns.labels.length * FIGURE_WIDTH <= width - 45;
  const figure = (layer: number, column: number): string =>
    Math.abs(shares[layer][column]) < WORTH_A_FIGURE ? "" : share(shares[layer][column]);
  return (
    <HeatGrid
      label={props.label}
      width={width}
      rows={{ title: "Layer", labels: values.map((_, layer) => String(layer)) }}
      upwards
      columns={columns}
      opensAtEnd={columns.title === "Token"}
      values={shares}
      scale={{ title: "Recovered", format: share, domain: aroundZero(scaledTo.map((value) => recovered(ends, value))) }}
      text={hasRoom ? figure : undefined}
      // Any narrower, and only every other token would be named.
      cellWidths={[14, 160]}
      tip={(layer, column) => ({
        title: cellTitle(columns, [layer, column]),
        facts: [
          ["Recovered", share(shares[layer][column])],
          [METRIC_TITLES[metric], amount(values[layer][column])],
        ],
      })}
      chosen={props.chosen}
      onChoose={onChoose && ((layer, column) => onChoose([layer, column]))}
    />
  );
}

/** `tokens`: each position's text, where the columns are positions. */
export function rowsOf({ ends, metric, values }: Grid, tokens?: string[]): Rows {
  return values.flatMap((row, layer) =>
    row.map((value, column) => ({
      layer,
      ...(tokens ? { position: column, token: tokens[column] } : { head: column }),
      [metric]: value,
      recovered: recovered(ends, value),
    })),
  );
}
