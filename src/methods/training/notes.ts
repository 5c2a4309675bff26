/** What a finished run's figures should not be taken for. */
import { toDigits } from "../../common/numbers.ts";
import { counted, wholePercent } from "../../common/text.ts";
import type { TrainedRun, TrainResult } from "./result.ts";
import { OUTLYING } from "./scaling.ts";

/** Gemma Scope's SAEs each saw at least 4 billion tokens (Lieberum et al., 2024). */
const LITTLE_DATA = 1e6;
/** The difference in variance explained, between seen and unseen vectors, that is worth a word. */
const OVERFIT = 0.1;

/** `outliers`: their share of the vectors, at the hook that has most. */
export function notesOn(
  runs: TrainedRun[],
  { rows, heldOutRows, epochs }: TrainResult["data"],
  isReal: boolean,
  outliers: number,
): string[] {
  const notes: string[] = [];
  if (isReal && rows < LITTLE_DATA) {
    const seen = epochs >= 2 ? `, each about ${Math.round(epochs)} times` : "";
    notes.push(
      `Training saw ${counted(rows, "vector")}${seen}; published SAEs see billions. ` +
        "Its features describe this data, and may not hold beyond it.",
    );
  }
  if (heldOutRows === 0) notes.push("No vectors were held out, so the figures are those of the training data.");
  if (outliers > 0) {
    notes.push(
      `About ${toDigits(100 * outliers, 1)}% ` +
        `of the vectors lie over ${OUTLYING} times as far out as the rest, as BOS's do in many models. ` +
        "They outweigh the rest in the loss and in the variance explained, so consider leaving them out.",
    );
  }
  for (const { out, curve, metrics } of runs) {
    const seen = 1 - (curve.at(-1)?.unexplained ?? 1);
    const name = runs.length > 1 ? out : "It";
    if (metrics.varianceExplained < 0) {
      const remedy = seen < 0 ? ' Lower "learningRate", or raise "steps".' : "";
      notes.push(`${name} reconstructs the vectors worse than their mean does, so its features say little.${remedy}`);
    } else if (outliers === 0 && seen - metrics.varianceExplained > OVERFIT) {
      notes.push(
        `${name} explains ${wholePercent(seen)} of the variance that it trained on, ` +
          `but ${wholePercent(metrics.varianceExplained)} of that held out: it has partly learned the data by heart.`,
      );
    }
    if (metrics.l0 === 0) notes.push(`${name} has no active feature. Lower "sparsity" or "learningRate".`);
  }
  return notes;
}
