/** Tokens, words and sentences: what gets a score. */
import { mean, sum } from "../../common/arrays.ts";
import type { Tokenizer } from "../../models/tokenizer/tokenizer.ts";
import { segmentNumbers } from "../data/segments.ts";
import type { AttributeFeaturesResult, Unit } from "./result.ts";
import type { Aggregation } from "./settings.ts";

export function tokenUnits(labels: string[], positions: number[]): Unit[] {
  return positions.map((position) => ({ text: labels[position], positions: [position] }));
}

/** Of the tokens at `positions`, which spell `text`. A run of spaces or line ends between two units is one too. */
export async function textUnits(
  tokenizer: Tokenizer,
  { tokens, labels, text }: { tokens: number[]; labels: string[]; text?: string },
  positions: number[],
  unit: "word" | "sentence",
): Promise<Unit[]> {
  const pieces = tokenizer.pieces(positions.map((position) => tokens[position]));
  const spelt = text ?? pieces.map((piece) => piece.text).join("");
  const numbers = await segmentNumbers(spelt, pieces, unit, async (part) => tokenizer.encode(part).length);
  const units: Unit[] = [];
  for (const [i, position] of positions.entries()) {
    if (i === 0 || numbers[i] !== numbers[i - 1]) units.push({ text: "", positions: [] });
    units[units.length - 1].text += labels[position];
    units[units.length - 1].positions.push(position);
  }
  return units;
}

export const AGGREGATE: Record<Aggregation, (scores: number[]) => number> = {
  sum,
  mean,
  max: (scores) => Math.max(...scores),
  min: (scores) => Math.min(...scores),
  "signed-max": (scores) => scores.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a)),
};

/** The same result, with what it has for each token gathered into `units`. */
export function byUnits(result: AttributeFeaturesResult, units: Unit[]): AttributeFeaturesResult {
  const gathered = (values: number[], how: Aggregation = "sum"): number[] =>
    units.map(({ positions }) => AGGREGATE[how](positions.map((position) => values[position])));
  const features = result.features.map((feature) => ({
    ...feature,
    activations: gathered(feature.activations, "signed-max"),
    gradients: gathered(feature.gradients),
    attributions: gathered(feature.attributions),
  }));
  return { ...result, units, features, error: { ...result.error, attributions: gathered(result.error.attributions) } };
}
