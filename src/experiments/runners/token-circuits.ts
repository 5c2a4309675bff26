import { InputError } from "../../common/errors.ts";
import { ignoredIn, rounded } from "../../methods/attention/circuits.ts";
import { rankedHeads } from "../../methods/attention/rankings.ts";
import {
  headName,
  type ScoredToken,
  type TokenCircuitsResult,
  type TokenRanking,
} from "../../methods/attention/result.ts";
import { tokenCopying, tokenRows } from "../../methods/attention/vocabulary.ts";
import { extremes } from "../../methods/features/best.ts";
import { processed } from "../../models/processing/processing.ts";
import type { Context } from "../context.ts";
import { eachOneToken, labeller, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

/** The last copying scores. They are most of the work, and the same for every head and token that is tried next. */
let last: { key: string; scores: number[][] } | undefined;

export async function runTokenCircuits(spec: Spec<"token-circuits">, task: Context): Promise<TokenCircuitsResult> {
  const { model: given, backend } = await transformerOf(spec.model, task);
  const model = processed(given, spec.processing, backend);
  const { layers, nHeads, dVocab } = model.config;
  if (spec.head && (spec.head[0] >= layers.length || spec.head[1] >= nHeads)) {
    throw new InputError(
      `${model.title} has no head ${headName(...spec.head)}. ` +
        `Choose a layer up to ${layers.length - 1} and a head up to ${nHeads - 1}.`,
    );
  }
  const tokens = await eachOneToken(model, spec.vocabulary, "The token");
  const bench = { model, backend, withGains: spec.withGains, task };
  const key = JSON.stringify([model.id, spec.withGains, backend.description]);
  if (spec.copying && last?.key !== key) last = { key, scores: await tokenCopying(bench) };
  const copying = (spec.copying && last?.scores) || null;
  const head = spec.head ?? (copying && rankedHeads(copying)[0].head);
  if (!head) throw new InputError("Without copying scores, no head stands out. Choose a head.");

  const [rows, labelOf] = [await tokenRows(bench, head, tokens), await labeller(model)];
  function ranking(all: Float32Array, place: number): TokenRanking {
    const row = all.subarray(place * dVocab, (place + 1) * dVocab);
    const listed = (sign: number): ScoredToken[] =>
      extremes(row, spec.top, sign).map(([token, score]) => ({ token, label: labelOf(token), score: rounded(score) }));
    const own = row[tokens[place]];
    const rank = row.reduce((above, score) => above + Number(score > own), 1);
    return { top: listed(1), bottom: listed(-1), own: { score: rounded(own), rank } };
  }
  return {
    model: model.title,
    head: [head[0], head[1]],
    copying,
    tokens: tokens.map((token, i) => ({
      token,
      label: labelOf(token),
      ov: ranking(rows.ov, i),
      keys: ranking(rows.keys, i),
      queries: ranking(rows.queries, i),
    })),
    ignored: [...ignoredIn(model, spec), "all that other heads and MLPs do before and after"],
  };
}
