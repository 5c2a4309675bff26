import type { DictionarySpec } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";

/** Only the example's dictionaries have a side, and with it short names and readings. */
export function sideOf(dictionary?: DictionarySpec): "coarse" | "fine" | undefined {
  return (["coarse", "fine"] as const).find((side) => dictionary === EXAMPLE[side]);
}
