import { format } from "d3-format";
import type { Estimate } from "../../methods/steering/result.ts";

/** What rounds to nothing has no sign. */
export const gain = (value: number): string => format("+.2f")(value).replace(/^[+−](?=0\.00$)/, "");
export const share = format(".0%");
export const shareGain = (value: number): string => format("+.0%")(value).replace(/^[+−](?=0%$)/, "");

/** A score's columns in an export. */
export function columnsOf(estimates: Record<string, Estimate | undefined>): Record<string, number | undefined> {
  return Object.fromEntries(
    Object.entries(estimates).flatMap(([name, estimate]) => [
      [name, estimate?.mean],
      [`${name}Low`, estimate?.low],
      [`${name}High`, estimate?.high],
    ]),
  );
}
