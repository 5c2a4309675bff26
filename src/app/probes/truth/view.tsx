/** What the charts of a result share. */
import type { ReactNode } from "react";
import type { Figure, ReaderResult, TruthResult } from "../../../methods/truth/result.ts";
import { score } from "../../format.ts";
import { span } from "../charts/view.ts";
import type { Draft } from "./form.ts";

export interface View extends Pick<Draft, "on" | "reader" | "task" | "alpha"> {
  result: TruthResult;
}

export const TASKS = [
  ["trueFalse", "True or false"],
  ["neither", "Neither"],
] as const;

/** The one that is chosen, or sAwMIL if the run left that out. */
export function readerOf({ result, on, reader }: View): ReaderResult {
  const { readers } = result.datasets[on];
  return readers.find((each) => each.reader === reader) ?? readers[0];
}

export function FigureCell({ figure }: { figure: Figure | null }): ReactNode {
  return (
    <td className="number">
      <span className="mean">{figure ? score(figure.value) : "–"}</span>
      {figure && <span className="small bounds">{span(figure.interval)}</span>}
    </td>
  );
}

/** For a CSV's row. */
export function columnsOf(name: string, figure: Figure | null): Record<string, number | undefined> {
  return { [name]: figure?.value, [`${name}_low`]: figure?.interval[0], [`${name}_high`]: figure?.interval[1] };
}
