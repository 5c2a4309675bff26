/** Training a set: the run under way, its result, and the note that lets a later visit go on with it. */
import { create } from "zustand";
import type { MadeSet } from "../../../../workers/views/set-training.ts";
import { SCHEMAS, type Spec } from "../../../experiments/spec.ts";
import type { CurvePoint } from "../../../methods/training/result.ts";
import { watchEngine } from "../../engine.ts";
import { faultOf } from "../../fault.ts";
import { refreshItems } from "../../library/items.ts";
import { recall, remember } from "../../remembered.ts";
import { Job } from "../../run/job.ts";
import { labelsOf } from "../options.ts";
import { weightsOf } from "../specs.ts";
import { SET_OPTIONS } from "./options.ts";

const KEY = "set-training/1";
type SetOrder = Spec<"train-transcoders">;

interface Training {
  /** What `curve` and `made` are of. */
  spec?: SetOrder;
  curve: CurvePoint[];
  made?: MadeSet;
  /** Begun, on this visit or an earlier one, and neither finished nor given up. */
  unfinished?: SetOrder;
}

export const setTraining = new Job("train-transcoders", labelsOf(Object.values(SET_OPTIONS)));
export const useSetTraining = create<Training>(() => ({
  curve: [],
  unfinished: recall("localStorage", KEY, SCHEMAS["train-transcoders"]),
}));

export function noteUnfinished(unfinished: SetOrder | undefined): void {
  useSetTraining.setState({ unfinished });
  if (!remember("localStorage", KEY, unfinished)) remember("localStorage", KEY, undefined);
}

export function trainSet(specOf: () => SetOrder): Promise<void> {
  return setTraining.request(() => {
    const spec = specOf();
    return {
      weights: weightsOf(spec),
      async run(report, warn) {
        useSetTraining.setState({ spec, curve: [], made: undefined });
        noteUnfinished(spec);
        const show = (curve: CurvePoint[]): void => useSetTraining.setState({ curve });
        try {
          const made = await watchEngine(show, (engine, watch) => engine.makeSet(spec, report, warn, watch));
          noteUnfinished(undefined);
          useSetTraining.setState({ made, curve: made.curve });
        } catch (error) {
          // Bad input would fail again.
          if (faultOf(error).name === "InputError") noteUnfinished(undefined);
          throw error;
        } finally {
          await refreshItems();
        }
      },
    };
  });
}
