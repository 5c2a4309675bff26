import { counted } from "../../common/text.ts";
import type { Results } from "../../experiments/run.ts";
import type { Spec } from "../../experiments/spec.ts";
import { amount, type Cell, table } from "./cells.ts";

/** How many numbers of a long row are shown. */
const SHOWN = 6;

export function activationsSummary(
  { tokens, values }: Results["activations"],
  { hook }: Spec<"activations">,
): string[] {
  return [
    `${hook}: ${counted(values.length, "row")} of width ${values[0].length}. Add --json for all values.`,
    table([
      ["Position", "Token", ...values[0].slice(0, SHOWN).map((_, i) => `[${i}]`)],
      ...values.map((row, i) => [
        i,
        tokens.length === values.length ? tokens[i] : "",
        ...row.slice(0, SHOWN).map(amount),
      ]),
    ]),
  ];
}

export function encodeSummary({ hook, features }: Results["encode"]): string[] {
  return [
    `${counted(features[0].length, "feature")}${hook ? ` at ${hook}` : ""}. Add --json for all values and the output.`,
    table([["Row", "Active", "Strongest features"], ...features.map(codeRow)], true),
  ];
}

export function decodeSummary({ hook, output }: Results["decode"]): string[] {
  return [
    `${counted(output.length, "vector")} of width ${output[0].length}${hook ? ` at ${hook}` : ""}. ` +
      "Add --json for all values.",
    table([
      ["Row", ...output[0].slice(0, SHOWN).map((_, i) => `[${i}]`)],
      ...output.map((row, i) => [i, ...row.slice(0, SHOWN).map(amount)]),
    ]),
  ];
}

function codeRow(code: number[], row: number): Cell[] {
  const active = [...code.entries()].filter(([, value]) => value !== 0).sort((a, b) => b[1] - a[1]);
  return [
    row,
    active.length,
    active
      .slice(0, SHOWN)
      .map(([feature, value]) => `${feature}: ${amount(value)}`)
      .join(", "),
  ];
}
