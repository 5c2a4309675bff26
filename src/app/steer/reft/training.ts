/** Training in the page: the results on show, and the losses of the run under way. */
import { create } from "zustand";
import { InputError } from "../../../common/errors.ts";
import { REFT_EXAMPLE, REFT_EXAMPLES } from "../../../experiments/examples/reft.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import type { ReftSpec } from "../../../methods/reft/settings.ts";
import { watchEngine } from "../../engine.ts";
import { refreshItems } from "../../library/items.ts";
import { checked } from "../../run/checked.ts";
import { Experiment } from "../../run/experiment.ts";
import { Job } from "../../run/job.ts";
import { RULES } from "./form.ts";

const options = {
  examples: [{ ...REFT_EXAMPLES.reft, spec: REFT_EXAMPLE }, REFT_EXAMPLES["reft-lora"]],
  weights: ({ model }: ReftSpec) => [model],
};

/** The form's run, and LoRA's beside it. They only hold results; one job trains both. */
export const RUNS = [
  new Experiment("reft", options),
  new Experiment("reft", { ...options, shows: () => false }),
] as const;
export const training = new Job("reft");

export interface Curve {
  spec: ReftSpec;
  loss: number[];
}

/** Of a training that is under way or was stopped, by the run's place. */
export const useCurves = create<Curve[] | null>(() => null);

/** `name`: the first run's in the library. */
export function train(written: WrittenSpec<"reft">[], name: string): Promise<void> {
  return training.request(() => {
    const specs = written.map((each) => checked<"reft">(each, RULES));
    checkRejected(specs[0]);
    return {
      weights: [specs[0].model],
      async run(report, warn) {
        const curves = specs.map((spec, i): Curve => ({ spec, loss: ownLoss(i, spec) ?? [] }));
        // One of two that is done stays so. If all are, they are wanted afresh.
        const left = curves.some(({ loss }) => loss.length === 0) ? curves.map(({ loss }) => loss.length === 0) : null;
        useCurves.setState(left ? curves : specs.map((spec) => ({ spec, loss: [] })), true);
        for (const [i, spec] of specs.entries()) {
          if (left && !left[i]) continue;
          const show = (loss: number[]): void =>
            useCurves.setState((now) => now?.map((each) => (each.spec === spec ? { spec, loss } : each)) ?? null, true);
          const title = (i === 0 && name.trim()) || undefined;
          const result = await watchEngine(show, (engine, watch) => engine.trainReft(spec, title, report, warn, watch));
          await refreshItems();
          RUNS[i].show(spec, result);
        }
        useCurves.setState(null, true);
      },
    };
  });
}

/** Choosing preferences adds an empty column. */
function checkRejected({ train: pairs }: ReftSpec): void {
  const lacking = typeof pairs === "string" ? -1 : pairs.findIndex(({ rejected }) => rejected === "");
  if (lacking >= 0)
    throw new InputError(
      `Pair ${lacking + 1} has no rejected response. Give one in every pair, or learn from responses.`,
    );
}

function ownLoss(place: number, spec: ReftSpec): number[] | undefined {
  const outcome = RUNS[place].onShow();
  const isOwn =
    outcome && !["saved", "file"].includes(outcome.origin) && JSON.stringify(outcome.spec) === JSON.stringify(spec);
  return isOwn ? outcome.result.loss : undefined;
}
