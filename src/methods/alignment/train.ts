/** Distributed alignment search: Adam on a rotation and a mask, so that the swap gives the counterfactual answers. */
import { allFinite, bytesOf, mapRecord, range, sum } from "../../common/arrays.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { adamStep, disposeParameter, type Parameter, parameter } from "../../tensor/adam.ts";
import { reshape, scale } from "../../tensor/ops/index.ts";
import { retract, tangent } from "../../tensor/orthonormal.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { scoreWithSlopes } from "../reft/head.ts";
import { type Pupil, teach } from "../training/loop.ts";
import { type Checkpoint, type Shelf, serializeState, storedState } from "../training/state.ts";
import type { Case } from "./cases.ts";
import { change, maskOf, type Subspace } from "./interchange.ts";
import { firstWeights, type Recipe, scheduleAt } from "./recipe.ts";
import type { AlignmentPoint } from "./result.ts";
import { passesOf, type Swapper } from "./swapper.ts";

type Course = { step: number; curve: AlignmentPoint[] };

export interface Search extends Shelf {
  swapper: Swapper;
  cases: Case[];
  recipe: Recipe;
  show?(curve: AlignmentPoint[]): void;
}

/** Outside pyvene's clamp, a boundary has no gradient, and would never come back. */
const BOUNDARIES = [2e-3, 1];

export async function search(
  { swapper, cases, recipe, store, key, show }: Search,
  task: Task,
): Promise<{ subspace: Subspace; curve: AlignmentPoint[] }> {
  const { backend } = swapper.transformer;
  const { kind, hook, units, width, steps } = recipe;
  const restored = await storedState<Checkpoint<Course>>({ store, key });
  const course = restored?.course ?? { step: 0, curve: [] };
  const parameters = mapRecord(restored?.weights ?? (firstWeights(recipe) as Checkpoint["weights"]), (values, name) => {
    const made = parameter(Tensor.from(backend, values, Math.min(width, values.length)));
    for (const mean of ["m", "v"] as const)
      if (restored?.means) backend.write(made[mean], 0, bytesOf(restored.means[mean][name]));
    return made;
  });
  async function read(part: keyof Parameter): Promise<Record<string, Float32Array>> {
    const all = Object.entries(parameters).map(async ([name, each]) => [name, await each[part].read()]);
    return Object.fromEntries(await Promise.all(all));
  }

  const pupil: Pupil<Case[]> = {
    key,
    course,
    async step([batch]) {
      const { rate, temperature } = scheduleAt(recipe, course.step);
      const weights = mapRecord(parameters, ({ value }) => value);
      const { loss, size, gradients } = await gradientsOf(
        swapper,
        batch,
        weights,
        { ...recipe, temperature },
        task.signal,
      );
      if (!Number.isFinite(loss + size) || !Object.values(gradients).every(allFinite)) return false;
      for (const [name, each] of Object.entries(parameters)) {
        const peak = name === "gate" ? recipe.maskRate : recipe.learningRate;
        scope(() =>
          adamStep(each, Tensor.from(backend, gradients[name], each.value.cols), rate * peak, course.step + 1),
        );
      }
      if (weights.rotation) retract(weights.rotation);
      if (kind === "boundless") {
        const kept = (await weights.gate.read()).map((at) => Math.min(BOUNDARIES[1], Math.max(BOUNDARIES[0], at)));
        backend.write(weights.gate, 0, bytesOf(kept));
      }
      course.curve.push({ step: ++course.step, loss, size });
      return true;
    },
    checkpoint: async () =>
      serializeState({ course, weights: await read("value"), means: { m: await read("m"), v: await read("v") } }),
  };
  try {
    const report = (): void => show?.(course.curve);
    await teach(pupil, { steps, batchAt: (step) => batchOf(cases, recipe, step), report, backend, store }, task);
    const subspace = { kind, hook, units, width, ...(await read("value")), temperature: recipe.temperature[1] };
    return { subspace, curve: course.curve };
  } finally {
    for (const each of Object.values(parameters)) disposeParameter(each);
  }
}

/** Epochs follow each other, each in its own order. */
function batchOf(cases: Case[], { batchSize, seed }: Recipe, step: number): Case[] {
  const size = Math.min(batchSize, cases.length);
  const epoch = Math.floor((step * size) / cases.length);
  const order = [epoch, epoch + 1].flatMap((i) => [...permutation(cases.length, seededRandom(subSeed(seed, 2, i)))]);
  return range(size).map((i) => cases[order[step * size - epoch * cases.length + i]]);
}

/**
 * Of the answers' mean cross-entropy, plus `penalty` times the boundary or the mask's mean. `weights` has a `rotation`,
 * a `gate` or both. R's gradient is along the matrices with orthonormal rows.
 */
export async function gradientsOf(
  swapper: Swapper,
  cases: Case[],
  weights: Record<string, Tensor>,
  { kind, width, penalty, temperature }: Pick<Recipe, "kind" | "width" | "penalty"> & { temperature: number },
  signal: AbortSignal,
): Promise<{ loss: number; size: number; gradients: Record<string, Float32Array> }> {
  const { transformer } = swapper;
  const { rotation, gate } = weights;
  const mask = (): Tensor => maskOf(kind, gate, width, temperature);
  const edit = (difference: Tensor): Tensor =>
    change(reshape(difference, width), { rotation: rotation && tangent(rotation), mask: gate && mask() });
  const tokens = sum(cases.map(({ answer }) => answer.length));
  const gradients = mapRecord(weights, ({ rows, cols }) => new Float32Array(rows * cols));
  let loss = 0;
  for (const [i, some] of passesOf(cases).entries()) {
    const tape = new Tape(Object.values(weights));
    const held: Tensor[] = [];
    try {
      held.push(await swapper.final(some, edit, signal));
      const [final] = held;
      const targets = some.flatMap(({ answer }) => answer);
      const { losses, slopes } = await scoreWithSlopes(transformer, await final.read(), targets, { signal });
      loss += sum(losses) / tokens;
      const found = await scope(() => {
        const terms: [Tensor, Tensor?][] = [[final, scale(Tensor.from(final.backend, slopes, final.cols), 1 / tokens)]];
        if (gate && i === 0) terms.push([kind === "boundless" ? scale(gate, penalty) : scale(mask(), penalty / width)]);
        return Promise.all(tape.gradientsFrom(terms, Object.values(weights)).map((each) => each.read()));
      });
      for (const [j, into] of Object.values(gradients).entries()) for (const k of into.keys()) into[k] += found[j][k];
    } finally {
      tape.dispose();
      for (const tensor of held) tensor.dispose();
    }
  }
  return { loss, gradients, size: gate ? sum(await scope(() => mask().read())) : rotation.rows };
}
