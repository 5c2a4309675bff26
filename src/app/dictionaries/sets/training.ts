/** Training a set: the run under way, its result, and the note that lets a later visit go on with it. */
import { create } from "zustand";
import type { MadeSet } from "../../../../workers/views/set-training.ts";
import { SCHEMAS, type Spec } from "../../../experiments/spec.ts";
import type { CurvePoint } from "../../../methods/training/result.ts";
import { watchEngine } from "../../engine.ts";
import { Job } from "../../run/job.ts";
import { labelsOf } from "../options.ts";
import { resumable } from "../resumable.ts";
import { weightsOf } from "../specs.ts";
import { SET_OPTIONS } from "./options.ts";

type SetOrder = Spec<"train-transcoders">;

interface Training {
  /** What `curve` and `made` are of. */
  spec?: SetOrder;
  curve: CurvePoint[];
  made?: MadeSet;
}

export const setTraining = new Job("train-transcoders", labelsOf(Object.values(SET_OPTIONS)));
export const useSetTraining = create<Training>(() => ({ curve: [] }));
export const unfinishedSet = resumable<SetOrder>("set-training/1", SCHEMAS["train-transcoders"]);

export function trainSet(specOf: () => SetOrder): Promise<void> {
  return setTraining.request(() => {
    const spec = specOf();
    return {
      weights: weightsOf(spec),
      async run(report, warn) {
        useSetTraining.setState({ spec, curve: [], made: undefined });
        const show = (curve: CurvePoint[]): void => useSetTraining.setState({ curve });
        await unfinishedSet.during(spec, async () => {
          const made = await watchEngine(show, (engine, watch) => engine.makeSet(spec, report, warn, watch));
          useSetTraining.setState({ made, curve: made.curve });
        });
      },
    };
  });
}
