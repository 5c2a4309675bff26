/** A trained ReFT intervention as an arm of the comparison. It has a length of its own, which is measured. */
import { mean } from "d3-array";
import { rowLengths, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { pack } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { sub } from "../../tensor/ops/index.ts";
import { type Tensor, unscoped } from "../../tensor/tensor.ts";
import { withInterventions } from "../reft/hooks.ts";
import { hookOfLayer, type Intervention } from "../reft/intervention.ts";
import type { Bench, Cell } from "./trials.ts";

export interface Trained {
  intervention: Intervention;
  name: string;
  /** Changes whenever what it does changes. */
  key: string;
}

/** On each prompt its edit is scaled to each norm, and last it is left as it is. */
export async function trainedArm(
  bench: Bench,
  trained: Trained,
  norms: number[],
): Promise<{ cells: Cell[]; reft: { name: string; norm: number } }> {
  const { intervention, name } = trained;
  if (intervention.adapters.length > 0) {
    throw new InputError(
      `${name} holds LoRA, which changes weights and so has no norm to make equal. ` +
        "Choose an intervention that was trained without it.",
    );
  }
  if (intervention.constants)
    throw new InputError(`${name} holds fixed vectors, which this comparison does not measure. Choose a ReFT.`);
  const own = await editNorms(bench, trained);
  const times = (factor: number): ReturnType<Cell["condition"]> => ({
    interventions: [{ ...intervention, strength: (intervention.strength ?? 1) * factor }],
  });
  const typical = toDigits(sum(own) / own.length, 3);
  const cells: Cell[] = [
    ...norms.map((norm): Cell => ({ arm: "ReFT", norm, condition: (prompt) => times(norm / own[prompt]) })),
    { arm: "ReFT as trained", norm: typical, condition: () => times(1) },
  ];
  return { cells, reft: { name, norm: typical } };
}

/** For each of the bench's prompts, the mean length of the changes that it makes, over the vectors that it edits. */
async function editNorms({ transformer, prompts, task }: Bench, { intervention, name }: Trained): Promise<number[]> {
  const stopAt = hookOfLayer(Math.max(...intervention.edits.map(({ layer }) => layer)));
  const norms: number[] = [];
  for (const prompt of prompts) {
    task.progress({ stage: "Measuring the edit", done: norms.length, total: prompts.length, unit: "steps" });
    const changes: Tensor[] = [];
    const noting =
      (hook: Hook): Hook =>
      (before, batch) => {
        const after = hook(before, batch);
        if (after) changes.push(unscoped(() => sub(after, before)));
        return after;
      };
    try {
      const rows = [{ promptLength: prompt.length, interventions: [intervention] }];
      await withInterventions(transformer, rows, new Map(), (hooks) => {
        const noted = new Map([...hooks].map(([name, hook]) => [name, noting(hook)]));
        return forward(transformer, pack([prompt]), { hooks: noted, stopAt, signal: task.signal });
      });
      const lengths: number[] = [];
      for (const change of changes) lengths.push(...rowLengths(await change.read(), change.cols));
      const norm = mean(lengths.filter((length) => length > 0));
      if (!norm || !Number.isFinite(norm)) {
        throw new InputError(
          `${name} changes nothing on neutral prompt ${norms.length + 1}, so it cannot be brought to a norm. ` +
            "Train it first, or give another prompt.",
        );
      }
      norms.push(norm);
    } finally {
      for (const change of changes) change.dispose();
    }
  }
  return norms;
}
