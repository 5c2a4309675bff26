import type { WeightsResult } from "../../methods/weights/result.ts";
import { table } from "./cells.ts";

export function weightsSummary({ arrays, file }: WeightsResult): string[] {
  return [
    file ? `These are in ${file.path}.` : "Add --json for the values.",
    table([["Array", "Shape"], ...Object.entries(arrays).map(([name, { shape }]) => [name, shape.join(" × ")])], true),
  ];
}
