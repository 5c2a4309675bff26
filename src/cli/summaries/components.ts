import { quoted } from "../../common/text.ts";
import { headName } from "../../methods/attention/result.ts";
import type { ComponentsResult } from "../../methods/components/result.ts";
import { amount, table } from "./cells.ts";

const SHOWN = 8;

export function componentsSummary({
  answer,
  foil,
  logit,
  bias,
  components,
  heads,
  dictionary,
}: ComponentsResult): string[] {
  const largest = (terms: [name: string, effect: number][]): string[][] =>
    terms
      .toSorted((a, b) => Math.abs(b[1]) - Math.abs(a[1]))
      .slice(0, SHOWN)
      .map(([name, effect]) => [amount(effect), name]);
  const ofHeads = heads.flatMap((row, layer) =>
    row.map((effect, head): [string, number] => [headName(layer, head), effect]),
  );
  const features = dictionary && [
    ...largest(dictionary.features.map(({ index, effect }) => [String(index), effect])),
    [amount(dictionary.bias), "its bias"],
    [amount(dictionary.error), "its error"],
  ];
  return [
    `The logit of ${quoted(answer.label)}${foil ? ` minus that of ${quoted(foil.label)}` : ""} is ${amount(logit)}` +
      `${bias ? `, of which ${amount(bias)} is bias` : ""}. These are its largest direct shares; add --json for all.`,
    table([["Effect", "Component"], ...largest(components.map(({ hook, effect }) => [hook, effect]))], true),
    table([["Effect", "Head"], ...largest(ofHeads)], true),
    ...(features ? [table([["Effect", `Feature at ${dictionary.hook}`], ...features], true)] : []),
  ];
}
