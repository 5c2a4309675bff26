/** Training on a person's data: the run under way, its result, and the note that lets a later visit go on with it. */
import * as z from "zod";
import { create } from "zustand";
import type { Made, Order } from "../../../../workers/views/dictionaries.ts";
import { SCHEMAS } from "../../../experiments/spec.ts";
import type { LiveRun } from "../../../methods/training/result.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import { Job } from "../../run/job.ts";
import { useView } from "../../shell/view.ts";
import { setSources } from "../../study/state/editor.ts";
import { requestRun } from "../../study/state/run.ts";
import { useDropped } from "../dropped.ts";
import { make } from "../make.ts";
import { LABELS } from "../options.ts";
import { resumable } from "../resumable.ts";
import { weightsOf } from "../specs.ts";

const orderSchema = z.object({ spec: z.union([SCHEMAS.train, SCHEMAS.decompose]), isPair: z.boolean().optional() });

interface Training {
  /** What `live` or `made` is of. */
  order?: Order;
  live: LiveRun[];
  made?: Made;
}

export const training = new Job("train", LABELS);
export const useTraining = create<Training>(() => ({ live: [] }));
export const unfinished = resumable<Order>("training/1", orderSchema);

export function train(orderOf: () => Order): Promise<void> {
  return training.request(() => {
    const order = orderOf();
    return {
      weights: weightsOf(order.spec),
      async run(report, warn) {
        useTraining.setState({ order, live: [], made: undefined });
        async function work(): Promise<void> {
          const made = await make(order, report, warn, (live) => useTraining.setState({ live }));
          useTraining.setState({ made, live: [] });
          if (order.isPair && useView.getState() === "dictionaries") void openStudy(order, made);
        }
        await unfinished.during(order, work, () => lacksFile(order));
      },
    };
  });
}

/** A dropped file is not kept over a reload, and can be dropped again. */
function lacksFile({ spec: { activations } }: Order): boolean {
  return activations !== undefined && !useDropped.getState().some(({ name }) => name === activations);
}

/** The narrowest and the widest, where they differ and can be a study's. */
export function pairOf({ spec }: Order, { runs }: Made): { coarse: string; fine: string } | undefined {
  const sorted = runs.filter(({ hook }) => hook === runs[0].hook).toSorted((a, b) => a.features - b.features);
  const [coarse, fine] = [sorted[0], sorted[sorted.length - 1]];
  if (spec.prompts === undefined || coarse.features === fine.features || !coarse.item || !fine.item) return undefined;
  return { coarse: coarse.item.reference, fine: fine.item.reference };
}

export async function openStudy(order: Order, made: Made): Promise<void> {
  await setSources({ ...pairOf(order, made), model: order.spec.model ?? DEFAULT_MODEL });
  scrollTo(0, 0);
  await requestRun();
}
