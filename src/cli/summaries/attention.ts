import { listed, quoted } from "../../common/text.ts";
import type { Spec } from "../../experiments/spec.ts";
import { chosenHeads } from "../../methods/attention/detector.ts";
import { rankedHeads, rankedPairs } from "../../methods/attention/rankings.ts";
import {
  type CircuitsResult,
  type HeadsResult,
  headName,
  type TokenCircuitsResult,
  type TokenRanking,
} from "../../methods/attention/result.ts";
import { amount, table } from "./cells.ts";

const SHOWN = 5;

export function headsSummary({ model, scores }: HeadsResult, spec: Spec<"heads">): string[] {
  const chosen = chosenHeads(spec, scores.length, scores[0].length);
  const given = scores.map((row, layer) => row.map((score, head) => (chosen[layer][head] ? score : null)));
  const best = rankedHeads(given).slice(0, SHOWN);
  const rows = given.flatMap((row, layer) =>
    chosen[layer].includes(true) ? [[layer, ...row.map((score) => (score === null ? "" : amount(score)))]] : [],
  );
  return [
    `${model}'s heads against the ${typeof spec.pattern === "string" ? spec.pattern : "given"} ` +
      `pattern, by ${spec.measure}`,
    table([["Layer", ...scores[0].map((_, head) => `H${head}`)], ...rows]),
    `The best: ${best.map(({ head, score }) => `${headName(...head)} ${amount(score)}`).join(", ")}.`,
  ];
}

export function circuitsSummary(result: CircuitsResult, _spec: Spec<"circuits">): string[] {
  const { model, layers, heads, baseline, ignored } = result;
  const pairs = (["Q", "K", "V"] as const).flatMap((mode) =>
    rankedPairs(result, mode)
      .slice(0, SHOWN)
      .map(({ from, to, score }) => [mode, headName(...from), headName(...to), score.toFixed(3)]),
  );
  return [
    `The copying scores of ${model}'s OV circuits`,
    table([
      ["Layer", ...heads[0].map((_, head) => `H${head}`)],
      ...heads.map((row, i) => [layers[i], ...row.map(({ copying }) => amount(copying))]),
    ]),
    ...(pairs.length > 0
      ? [
          `The pairs that compose most; random circuits score ${baseline.toFixed(3)}`,
          table([["Input", "From", "To", "Score"], ...pairs]),
        ]
      : []),
    `Left out: ${listed(ignored)}.`,
  ];
}

export function tokenCircuitsSummary({ model, head, copying, tokens, ignored }: TokenCircuitsResult): string[] {
  const best = rankedHeads(copying ?? []).slice(0, SHOWN);
  const row = (label: string, { top, own }: TokenRanking): (string | number)[] => [
    quoted(label),
    own.rank,
    top.map((each) => quoted(each.label)).join(" "),
  ];
  const lists = { ov: "Attending to it raises", keys: "As a query, it seeks", queries: "As a key, it is sought by" };
  return [
    ...(copying
      ? [`Copying tokens most: ${best.map((each) => `${headName(...each.head)} ${amount(each.score)}`).join(", ")}.`]
      : []),
    `${headName(...head)} of ${model}`,
    ...(["ov", "keys", "queries"] as const).map((list) =>
      table([["Token", "Its own rank", lists[list]], ...tokens.map((each) => row(each.label, each[list]))], true),
    ),
    `Left out: ${listed(ignored)}.`,
  ];
}
