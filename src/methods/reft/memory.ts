import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, gigabytes } from "../../common/text.ts";
import { loadedWeights, MAX_BYTES, weightBytes } from "../../models/memory.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import { LOSS_LOGITS_AT_ONCE } from "../../models/pass/next-token.ts";
import { firstLiveLayer, firstLivePosition } from "./frozen.ts";
import { type Example, tokensIn } from "./gradient.ts";
import { type Plan, widthsOf } from "./plan.ts";

/** The most bytes that a step holds on the back end: the model, and all else. */
function bytesNeeded(model: Model, plan: Plan, examples: Example[]): { model: number; training: number } {
  const { dModel, dMlp, nHeads, nKvHeads, dHead, layers } = model.config;
  const span = examples.flat().reduce((most, { tokens }) => Math.max(most, tokens.length - 1), 0);
  const liveIn = (example: Example): number =>
    tokensIn(example) - sum(example.map((sequence) => firstLivePosition(plan, sequence)));
  const [live, all] = [liveIn, tokensIn].map((count) =>
    examples.reduce((most, example) => Math.max(most, count(example)), BATCH_TOKENS),
  );
  // What a block makes for each token. The tape keeps that of the live ones, with all keys and values thrice.
  const perToken = 9 * dModel + 4 * dMlp + (4 * nHeads + 4 * nKvHeads) * dHead + 2 * nHeads * span;
  const taped = (layers.length - firstLiveLayer(plan)) * (live * perToken + all * 6 * nKvHeads * dHead);
  const trained =
    sum(plan.edits.map(({ rank }) => 2 * rank * dModel)) +
    sum(plan.adapters.map(({ rank, target }) => rank * sum(Object.values(widthsOf(model.config, target)))));
  return {
    model: weightBytes(loadedWeights(model)),
    training: 4 * (taped + 2 * all * perToken + 4 * LOSS_LOGITS_AT_ONCE + 5 * trained),
  };
}

export function checkMemory(model: Model, plan: Plan, examples: Example[]): void {
  const needed = bytesNeeded(model, plan, examples);
  if (needed.model + needed.training <= MAX_BYTES) return;
  const longest = examples.reduce((most, example) => Math.max(most, tokensIn(example) + 1), 0);
  const remedy =
    longest > BATCH_TOKENS && needed.model < MAX_BYTES / 2
      ? `Shorten the longest pair, which has ${counted(longest, "token")}, or choose a later layer`
      : "Choose a later layer, or a smaller model";
  throw new InputError(
    `This training needs about ${gigabytes(needed.model + needed.training)}, ` +
      `of which ${model.title} takes ${gigabytes(needed.model)}, and the limit is ${gigabytes(MAX_BYTES)}. ${remedy}.`,
  );
}
