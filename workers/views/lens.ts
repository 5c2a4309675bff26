/** Training a tuned lens in the page, where it goes into the library in place of a folder. */
import { counted } from "../../src/common/text.ts";
import type { Context } from "../../src/experiments/context.ts";
import { runTrainLens } from "../../src/experiments/runners/lens/train.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import type { TrainLensResult } from "../../src/methods/lens/result.ts";
import { keepMade, writingToMemory } from "../library/made.ts";

const FOLDER = "trained-lens";

export async function trainIntoLibrary(spec: Spec<"train-lens">, plain: Context): Promise<TrainLensResult> {
  const { context, written } = writingToMemory(plain);
  const result = await runTrainLens({ ...spec, out: FOLDER }, context);
  const name =
    spec.out ??
    `Tuned lens, ${counted(Math.max(result.data.warmStart, result.data.descent), "token")}, ` +
      `${counted(spec.steps, "step")}`;
  const item = await keepMade(FOLDER, written, { kind: "lens", name, notes: result.notes }, context);
  if (item.isPassing) context.warn("There is no room to store this lens. Save it before you reload the page.");
  return { ...result, out: item.reference };
}
