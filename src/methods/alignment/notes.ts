/** What a reader of the accuracies must know. */
import { sum } from "../../common/arrays.ts";
import { counted, wholePercent } from "../../common/text.ts";
import { COUNTED_SHARE } from "./interchange.ts";
import type { AlignResult, EvaluateAlignmentResult } from "./result.ts";

export function evaluationNotes({ subspace, scores, evaluated }: Omit<EvaluateAlignmentResult, "notes">): string[] {
  const { learned, random, none } = scores;
  const partial = subspace.mask?.filter((share) => share >= COUNTED_SHARE && share < 1 - COUNTED_SHARE).length ?? 0;
  const notes = [
    evaluated < 30 && `${counted(evaluated, "pair")} can say little: mind the intervals.`,
    learned.interval[0] <= Math.max(random.accuracy, none.accuracy) &&
      "The subspace is not clearly better than a random one, or than no swap.",
    none.accuracy >= 0.1 &&
      `With no swap, the model already gives the answer in ${wholePercent(none.accuracy)} of the pairs, ` +
        "which therefore test little.",
    // A boundless mask is always a half at its first dimension, and may be at its boundary.
    partial > 2 &&
      "The mask is still soft: " +
        `it swaps ${counted(partial, "dimension")} in part, and sums to ${sum(subspace.mask ?? []).toFixed(1)}.`,
  ];
  return notes.filter((note) => note !== false);
}

export function trainingNotes({ pairs, seen, training, scores }: Omit<AlignResult, "notes">): string[] {
  const of = (count: number): string =>
    count === pairs.heldOut ? "all" : count === 0 ? "none" : count.toLocaleString("en");
  const notes = [
    seen.base + seen.source === 0
      ? "No held-out prompt was seen in training."
      : `Training saw the base of ${of(seen.base)} and the source of ${of(seen.source)} of the ` +
        `${counted(pairs.heldOut, "held-out pair")}, so the accuracy may overstate that on new prompts.`,
    seen.answer === 0
      ? "No held-out answer was seen in training."
      : `It saw the answers of ${of(seen.answer)} of the held-out pairs, ` +
        "so the subspace may hold those answers and no others.",
    pairs.unused > 0 &&
      `${counted(pairs.unused, "pair")} went unused, for repeating another or having a prompt on each side.`,
    training.interval[0] > scores.learned.interval[1] &&
      `It gets ${wholePercent(training.accuracy)} of its training pairs right, ` +
        "so in part it has learned those by heart.",
  ];
  return notes.filter((note) => note !== false);
}

export const CAVEAT =
  "High accuracy shows that this swap can steer the answer. " +
  "It does not show that the model uses the subspace by itself, that no other would do, " +
  "or that it holds nothing else: the search can find directions that wake a path which is otherwise idle.";
