import { capitalised } from "../../../common/text.ts";
import type { Comparison } from "../../../methods/steering/result.ts";
import type { Rows } from "../../charts/csv.ts";
import { activation } from "../../format.ts";
import { columnsOf } from "../numbers.ts";

export type Point = Comparison["points"][number];

/** The plot, the texts and the table share one chosen point. */
export interface Choosing {
  result: Comparison;
  chosen: Point;
  onChoose(point: Point): void;
}

export function pointName({ arm, norm }: Point): string {
  if (arm === "ReFT as trained") return `${arm}, at about ${activation(norm)}`;
  return arm === "none" ? "Unsteered" : `${capitalised(arm)} at ${activation(norm)}`;
}

export function pointRows({ points }: Comparison): Rows {
  return points.map(({ arm, norm, scores }) => ({ arm, norm, ...columnsOf({ ...scores }) }));
}
