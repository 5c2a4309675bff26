/** What may not be concluded from a set's figures. */
import { wholePercent } from "../../common/text.ts";
import type { Split } from "../data/dataset.ts";
import type { SetTrainingResult } from "./result.ts";

/** `repeated`: the share of held-out tokens that came up in training after the same tokens. */
export function notesOnSet(
  { data, metrics, layer, layers, k }: Omit<SetTrainingResult, "notes">,
  repeated: number,
): string[] {
  const worst = layers.reduce((a, b) => (b.unexplained > a.unexplained ? b : a));
  const notes = [
    data.heldOutRows === 0 &&
      "Nothing was held out, so the figures are those of the training tokens, and flatter the set.",
    repeated > 0.1 &&
      `${wholePercent(repeated)} of the held-out tokens lie in a beginning that a training prompt shares. ` +
        "The model's vectors are the same there, which flatters the figures.",
    data.epochs > 10 &&
      `Each token was seen about ${Math.round(data.epochs)} times, so expect far more error on text of another kind.`,
    worst.unexplained > 0.5 &&
      `Layer ${layer ?? layers.indexOf(worst)} leaves ${wholePercent(worst.unexplained)} of its ` +
        "variance unexplained. " +
        "In a graph, that goes through error nodes.",
    metrics.dead > 0.3 &&
      `${wholePercent(metrics.dead)} of the features are dead. Fewer features, or more data, may do as well.`,
    Math.abs(Math.log(metrics.l0 / k)) > Math.log(1.5) &&
      `${metrics.l0.toFixed(1)} features are active per token and layer, where k is ${k}.`,
    layer === undefined &&
      "Each layer was judged on the model's true input. " +
        "Errors add up once all are spliced in, which the replace method measures.",
  ];
  return notes.filter((note) => note !== false);
}

/** The share of the held-out tokens whose whole context begins a training window too. */
export function repeatedShare(train: Split, heldOut: Split): number {
  const windowsOf = ({ chunks, windows }: Split): number[][] => chunks.flatMap((_, chunk) => windows?.(chunk) ?? []);
  interface Beginnings extends Map<number, Beginnings> {}
  const root: Beginnings = new Map();
  const held = windowsOf(heldOut);
  for (const window of held) {
    let node = root;
    for (const token of window) node = node.get(token) ?? node.set(token, new Map()).get(token) ?? node;
  }
  const seen = new Set<Beginnings>();
  const pathOf = (window: number[]): Beginnings[] => {
    const path: Beginnings[] = [];
    for (let node = root.get(window[0]); node; node = node.get(window[path.length])) path.push(node);
    // The first is BOS, or has no context.
    return path.slice(1);
  };
  for (const window of windowsOf(train)) for (const node of pathOf(window)) seen.add(node);
  const tokens = held.flatMap(pathOf);
  return tokens.filter((node) => seen.has(node)).length / (tokens.length || 1);
}
