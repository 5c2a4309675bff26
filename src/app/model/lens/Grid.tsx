import type { ReactNode } from "react";
import type { ColourScale } from "../../charts/colour.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import type { Chosen } from "./Cell.tsx";
import { axisOf, depthTitle, type Figure, layerName } from "./figures.ts";
import { lensForm } from "./form.ts";

interface Props<Row> {
  grid: Chosen["grid"];
  label: string;
  width: number;
  /** [depths] */
  rows: Row[];
  tokens: string[];
  figure: Figure<Row>;
  scale: ColourScale;
  /** Tokens with their figures. The first is written in the cell. */
  listed(row: Row, column: number): [token: string, figure: string][];
  chosen: Chosen;
}

/** Layers × tokens, with the output on top. */
export function Grid<Row>({ grid, label, width, rows, tokens, figure, scale, listed, chosen }: Props<Row>): ReactNode {
  const { place } = axisOf(figure);
  // The last token has no cross-entropy.
  const shown = tokens.filter((_, column) => figure.of(rows[0], column) !== null);
  return (
    <HeatGrid
      label={label}
      width={width}
      scale={scale}
      rows={{ title: "Layer", labels: rows.map((_, depth) => layerName(depth)) }}
      upwards
      columns={{ title: "Token", labels: shown }}
      opensAtEnd
      values={rows.map((row) => shown.map((_, column) => place(figure.of(row, column) ?? 0)))}
      // A short prompt fits a phone whole; a long one scrolls anyway.
      cellWidths={[shown.length <= 8 ? 39 : 60, 130]}
      cellHeight={width < 500 ? 17 : 20}
      text={(row, column) => listed(rows[row], column)[0]?.[0] ?? ""}
      tip={(row, column) => ({
        title: `${depthTitle(row)}, at “${tokens[column]}”`,
        facts: [
          [figure.title, figure.format(figure.of(rows[row], column) ?? 0)],
          ...listed(rows[row], column).slice(0, 3),
        ],
      })}
      chosen={chosen.grid === grid ? [chosen.depth, chosen.column] : undefined}
      onChoose={(row, column) => lensForm.edit({ grid, depth: row, column })}
    />
  );
}
