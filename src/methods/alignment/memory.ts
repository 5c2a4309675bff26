import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { gigabytes } from "../../common/text.ts";
import { loadedWeights, MAX_BYTES, weightBytes } from "../../models/memory.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import { LOSS_LOGITS_AT_ONCE } from "../../models/pass/next-token.ts";
import { type Case, runOf } from "./cases.ts";
import type { Place } from "./swapper.ts";

/** `rank`: R's rows. `isTraining`: whether a tape keeps the layers above. */
export function checkMemory(
  model: Model,
  place: Place,
  cases: Case[],
  { rank, width, isTraining }: { rank: number; width: number; isTraining: boolean },
): void {
  const { dModel, dMlp, nHeads, nKvHeads, dHead, layers } = model.config;
  const span = cases.reduce((most, each) => Math.max(most, runOf(each).length), 0);
  const perToken = 9 * dModel + 4 * dMlp + (4 * nHeads + 10 * nKvHeads) * dHead + 2 * nHeads * span;
  const blocks = 2 + (isTraining ? layers.length - place.resume : 0);
  const bytes = {
    "Choose a smaller model": weightBytes(loadedWeights(model)) + 16 * LOSS_LOGITS_AT_ONCE,
    "Choose a later hook": 4 * blocks * BATCH_TOKENS * perToken,
    "Give fewer pairs": 4 * cases.length * cases[0].sourcePositions.length * place.width,
    // R with Adam's means, its gradient and the products that keep it orthonormal; and the square one that is saved.
    "Choose a low-rank subspace, fewer positions or a narrower hook":
      rank > 0 ? 4 * width * (20 * rank + 5 * width) : 0,
  };
  const total = sum(Object.values(bytes));
  if (total <= MAX_BYTES) return;
  const [remedy] = Object.entries(bytes).reduce((a, b) => (b[1] > a[1] ? b : a));
  throw new InputError(
    `This run needs about ${gigabytes(total)} with ${model.title}, ` +
      `and the limit is ${MAX_BYTES / 1e9} GB. ${remedy}.`,
  );
}
