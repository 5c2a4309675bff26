import type { Pooling } from "../../../methods/probes/names.ts";
import { parseReference } from "../../../storage/library-item.ts";

export type Options<Value = string> = (readonly [value: Value, title: string])[];

export const POOLING_OPTIONS: Options<Pooling> = [
  ["mean", "Mean vector"],
  ["last_token", "Last token"],
  ["first_token", "First token"],
  ["activation:max", "Largest activations"],
  ["activation:min", "Smallest activations"],
  ["max", "Highest token score"],
  ["min", "Lowest token score"],
  ["score:mean", "Mean token score"],
];

/** A value from a link stays on show, even where it is not on offer. */
export function including<Value extends string>(value: Value, options: Options<Value>): Options<Value> {
  return options.some(([known]) => known === value) ? options : [...options, [value, parseReference(value).label]];
}
