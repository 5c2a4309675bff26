/** The head detector's patterns and measures, as TransformerLens defines them. It needs no model, so the page rescores. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import type { Detection, Pattern } from "./settings.ts";

/** The attention that is looked for: [query][key ≤ query], or with every key where heads attend both ways. */
export type Target = number[][];

export const NOT_CHOSEN = -1;

/** `what` names the prompt in a message: "the prompt". */
export function targetOf(pattern: Pattern, tokens: number[], bothWays = false, what = "the prompt"): Target {
  const fill = (weight: (query: number, key: number) => boolean | number): Target =>
    tokens.map((_, query) => range(bothWays ? tokens.length : query + 1).map((key) => Number(weight(query, key))));
  if (pattern === "previous") return fill((query, key) => key === query - 1);
  if (pattern === "duplicate") return fill((query, key) => key < query && tokens[key] === tokens[query]);
  if (pattern === "induction") return fill((query, key) => key <= query && tokens[key - 1] === tokens[query]);

  const length = `${what} has ${counted(tokens.length, "token")}, any BOS included`;
  if (Array.isArray(pattern) && pattern.length !== tokens.length)
    throw new InputError(`The pattern has ${counted(pattern.length, "row")}, but ${length}. Give a row per token.`);
  const pairs = Array.isArray(pattern)
    ? pattern.flatMap((row, query) => {
        if (row.length === tokens.length || row.length === query + 1)
          return row.flatMap((weight, key) => (weight === 0 ? [] : [[query, key, weight]]));
        throw new InputError(
          `The pattern's row ${query} has ${counted(row.length, "number")}, but ${length}. ` +
            "Give one per token, or one per token up to the row's own.",
        );
      })
    : pattern.pairs;
  const target = fill(() => 0);
  for (const [query, key, weight = 1] of pairs) {
    if (key > query && !bothWays) {
      throw new InputError(
        `The pattern has position ${query} attend to the later position ${key}, which no head can. ` +
          "Give the query first, and a key at or before it.",
      );
    }
    if (Math.max(query, key) >= tokens.length)
      throw new InputError(
        `The pattern names position ${Math.max(query, key)}, but ${length}. Count positions from 0.`,
      );
    target[query][key] = weight;
  }
  return target;
}

/** Why the scores against a target may mislead, if they may. */
export function cautionOf(target: Target, { measure }: Detection): string | undefined {
  if (target.every((row) => row.every((weight) => weight === 0)))
    return (
      "The pattern is empty on this prompt, so the scores tell no heads apart. " +
      "Duplicate and induction patterns need a token that comes twice."
    );
  if (measure === "mul" && target.some((row) => row.some((weight) => weight !== 0 && weight !== 1)))
    return "With weights other than 0 and 1, mul is no longer a share of attention. abs rewards matching the weights.";
  return undefined;
}

/** One head's score, gathered a query at a time. */
export class Tally {
  readonly #target: Target;
  readonly #detection: Detection;
  #attention = 0;
  #product = 0;
  #difference = 0;

  constructor(target: Target, detection: Detection) {
    this.#target = target;
    this.#detection = detection;
  }

  /** `attention`: the query's, from key 0 on. */
  add(query: number, attention: ArrayLike<number>): void {
    const { excludeBos, excludeCurrentToken } = this.#detection;
    const wanted = this.#target[query];
    for (let key = excludeBos ? 1 : 0; key < wanted.length; key++) {
      if (excludeCurrentToken && key === query) continue;
      this.#attention += attention[key];
      this.#product += attention[key] * wanted[key];
      this.#difference += Math.abs(attention[key] - wanted[key]);
    }
  }

  /** `mul` is 0 where the exclusions leave no attention at all. */
  get score(): number {
    if (this.#detection.measure === "abs") return 1 - this.#difference / this.#target.length;
    return this.#attention > 0 ? this.#product / this.#attention : 0;
  }
}

/** [layers][heads]: whether each is to be scored. */
export function chosenHeads({ heads }: Detection, nLayers: number, nHeads: number): boolean[][] {
  const chosen = range(nLayers).map(() => range(nHeads).map(() => !heads));
  for (const [layer, head] of heads ?? []) {
    if (layer >= nLayers || head >= nHeads) {
      throw new InputError(
        `There is no head ${head} in layer ${layer}. ` +
          `The model has the layers 0 to ${nLayers - 1}, with the heads 0 to ${nHeads - 1}.`,
      );
    }
    chosen[layer][head] = true;
  }
  return chosen;
}

/** Scores [layers][heads] from a result's patterns; null for a head that is not chosen. */
export function rescore(patterns: number[][][][], target: Target, detection: Detection): (number | null)[][] {
  const chosen = chosenHeads(detection, patterns.length, patterns[0].length);
  return patterns.map((heads, layer) =>
    heads.map((pattern, head) => {
      if (!chosen[layer][head]) return null;
      const tally = new Tally(target, detection);
      for (const [query, attention] of pattern.entries()) tally.add(query, attention);
      return tally.score;
    }),
  );
}
