/** For each feature, the few different words or tokens on which it fires most. */
import { range } from "../../common/arrays.ts";
import { SparseBuilder, type SparseRows } from "../../tensor/sparse.ts";
import { segmentNumbers } from "../data/segments.ts";
import type { Best } from "./best.ts";
import { joinPieces } from "./passages.ts";
import type { TopInput } from "./result.ts";

export const TOP_INPUTS = 10;

export interface TopInputs {
  /** [features, inputs] */
  rows: SparseRows;
  /** Of the inputs that some feature has. */
  texts: Record<number, string>;
}

export function topInputs(best: Best, features: number, inputs: number, textOf: (input: number) => string): TopInputs {
  const [rows, texts]: [SparseBuilder, TopInputs["texts"]] = [new SparseBuilder(), {}];
  for (const feature of range(features)) {
    for (const [input, value] of best.of(feature).sort(([a], [b]) => a - b)) {
      rows.push(input, value);
      texts[input] ??= textOf(input);
    }
    rows.endRow();
  }
  return { rows: rows.finish(inputs), texts };
}

/** Strongest first. */
export function topInputsOf({ rows, texts }: TopInputs, feature: number): TopInput[] {
  const [first, end] = [rows.offsets[feature], rows.offsets[feature + 1]];
  return range(end - first)
    .map((i): TopInput => [texts[rows.indices[first + i]], rows.values[first + i]])
    .sort((a, b) => b[1] - a[1]);
}

/** [tokens]: the word that each of a passage's tokens is part of, or "" between words. */
export async function wordsOf(tokens: string[]): Promise<string[]> {
  const { pieces, pieceOf } = joinPieces(tokens);
  const single = pieces.map((text) => ({ text, tokens: 1 }));
  const numbers = await segmentNumbers(pieces.join(""), single, "word", async () => 0);
  const words = new Map<number, string>();
  for (const [i, number] of numbers.entries())
    if (number >= 0) words.set(number, (words.get(number) ?? "") + pieces[i]);
  return pieceOf.map((piece) => words.get(numbers[piece])?.trim() ?? "");
}
