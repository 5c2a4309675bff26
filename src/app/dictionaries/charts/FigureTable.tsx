import type { ReactNode } from "react";
import type { ReconstructionMetrics } from "../../../methods/evaluation/result.ts";
import type { Rows } from "../../charts/csv.ts";
import { Swatch } from "../../charts/looks.tsx";
import { activation, count, share } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import type { TermName } from "../../ui/glossary.ts";
import { TableHead } from "../../ui/TableHead.tsx";
import { type Series, useFocus } from "./series.tsx";

export interface Figure<Row> {
  title: string;
  term?: TermName;
  of(row: Row): number | null | undefined;
  format(value: number): string;
}

/** What every way of making or judging a dictionary reports. */
export const MAIN_FIGURES: Figure<ReconstructionMetrics & { features: number }>[] = [
  { title: "Features", of: ({ features }) => features, format: count },
  { title: "Active (L0)", term: "Active features", of: ({ l0 }) => l0, format: activation },
  { title: "Dead", term: "Dead feature", of: ({ dead }) => dead, format: count },
  { title: "Dense", term: "Dense feature", of: ({ dense }) => dense, format: count },
  { title: "Variance explained", term: "Variance explained", of: (row) => row.varianceExplained, format: share },
];

export function written<Row>({ of, format }: Figure<Row>, row: Row): string {
  const value = of(row) ?? undefined;
  return value === undefined ? "–" : format(value);
}

export function rowsOf<Row extends Series>(rows: Row[], figures: Figure<NoInfer<Row>>[]): Rows {
  return rows.map((row) => ({
    dictionary: row.name,
    ...Object.fromEntries(figures.map(({ title, of }) => [title, of(row) ?? undefined])),
  }));
}

export function FigureTable<Row extends Series>({
  rows,
  figures,
}: {
  rows: Row[];
  figures: Figure<NoInfer<Row>>[];
}): ReactNode {
  const focus = useFocus(rows);
  return (
    <Figures label="Figures by dictionary" className="stacked-figures">
      <TableHead columns={["Dictionary", ...figures]} />
      <tbody>
        {rows.map((row) => (
          <tr key={row.id} {...focus.marks(row)}>
            <th scope="row">
              <button
                type="button"
                className="choose"
                aria-pressed={focus.chosen === row.id}
                onClick={() => focus.toggle(row)}
              >
                <Swatch look={row.look} />
                {row.name}
              </button>
            </th>
            {figures.map((figure) => (
              <td key={figure.title} className="number">
                {written(figure, row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </Figures>
  );
}
