import "./table.css";
import { ascending, descending } from "d3-array";
import { type ReactNode, useContext } from "react";
import { Paper } from "../../charts/paper.tsx";
import { Icon } from "../../ui/Icon.tsx";
import type { Readings } from "../readings.ts";
import { FocusContext, useEmphasis, useSelected } from "../state/focus.ts";
import { featureName, featureTarget, type Side } from "../target.ts";
import type { Column, Row } from "./columns.tsx";
import type { TableState } from "./state.ts";

interface Props {
  side: Side;
  rows: Row[];
  columns: Column[];
  readings: Readings;
  sorting: TableState;
  onSort(sorting: TableState): void;
}

const NAME: Pick<Column, "title" | "value"> = { title: "Feature", value: (row) => row.index };

export function SortedTable({ side, rows, columns, readings, sorting, onSort }: Props): ReactNode {
  const sort = sorting.sort === undefined ? null : { title: sorting.sort, order: sorting.order ?? "descending" };
  const isStill = useContext(Paper) !== null;
  const headers = [NAME, ...columns];
  const by = headers.find(({ title }) => title === sort?.title);
  const compare = sort?.order === "ascending" ? ascending : descending;
  const sorted = by ? rows.toSorted((a, b) => compare(by.value(a), by.value(b)) || 0) : rows;

  function sortBy(title: string): void {
    const up = title === sort?.title ? sort.order === "descending" : title === NAME.title;
    onSort({ sort: title, order: up ? "ascending" : "descending" });
  }

  return (
    // Without its buttons, nothing else would let the keyboard scroll it.
    <div className="features scrolls-sideways" tabIndex={isStill ? 0 : undefined}>
      <table aria-label={`The ${side} features`}>
        <thead>
          <tr>
            {headers.map(({ title }) => (
              <th key={title} scope="col" aria-sort={title === sort?.title ? sort.order : undefined}>
                <button type="button" onClick={() => sortBy(title)}>
                  {title}
                  <Icon name={title === sort?.title && sort.order === "ascending" ? "up" : "down"} size={12} />
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {sorted.map((row) => (
            <FeatureRow key={row.index} side={side} row={row} columns={columns} reading={readings(side, row.index)} />
          ))}
        </tbody>
      </table>
    </div>
  );
}

function FeatureRow({
  side,
  row,
  columns,
  reading,
}: {
  side: Side;
  row: Row;
  columns: Column[];
  reading?: string;
}): ReactNode {
  const { hover, toggle } = useContext(FocusContext);
  const target = featureTarget(side, row.index);
  return (
    // The button makes the row's click reachable by keyboard.
    <tr
      data-emphasis={useEmphasis(target)}
      onClick={() => toggle(target)}
      onPointerEnter={() => hover(target)}
      onPointerLeave={() => hover(null)}
    >
      <th scope="row">
        <button type="button" className="target-button" aria-pressed={useSelected(target)}>
          {featureName(side, row.index)}
        </button>
        {row.part && <span className="feature-reading small">{row.part}</span>}
        {reading && <span className="feature-reading small">“{reading}”</span>}
      </th>
      {columns.map(({ title, text }) => (
        <td key={title} className="number">
          {text(row)}
        </td>
      ))}
    </tr>
  );
}
