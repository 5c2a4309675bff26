/** Trains a tuned lens as tuned-lens does by default: SGD with Nesterov momentum, clipped, at a rate that falls to 0. */
import { range, rowLengths } from "../../common/arrays.ts";
import { subSeed } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import type { ModelConfig } from "../../models/config.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { type Pupil, teach } from "../training/loop.ts";
import { type Checkpoint, type Shelf, serializeState, storedState } from "../training/state.ts";
import { addGradients } from "./gradient.ts";
import { batches, positionsInAll } from "./passages.ts";
import type { LensRecipe } from "./settings.ts";
import { type Passage, streamOf, type Translator } from "./stream.ts";
import { unembedOf } from "./unembed.ts";
import { Regression } from "./warm-start.ts";

/** Of the gradient of all translators together. */
const MAX_NORM = 1;

/** `weights.all` and `velocity` are [parameters]: each translator's weight, and then its bias. */
interface State extends Checkpoint<{ step: number; loss: number[] }> {
  velocity: Float32Array;
}

export function parameterCount({ layers, dModel }: ModelConfig): number {
  return layers.length * (dModel + 1) * dModel;
}

export async function trainLens(
  transformer: Transformer,
  passages: Passage[],
  recipe: LensRecipe,
  shelf: Shelf,
  task: Task,
): Promise<{ translators: Translator[]; loss: number[] }> {
  const { signal, progress } = task;
  const { config, backend } = transformer;
  const { steps, batchSize } = recipe;
  const zeros = (): Float32Array => new Float32Array(parameterCount(config));
  const restored = await storedState<State>(shelf);
  const state = restored ?? { course: { step: 0, loss: [] }, weights: { all: zeros() }, velocity: zeros() };
  const [{ course }, gradient] = [state, zeros()];
  const [translators, gradients] = [state.weights.all, gradient].map((flat) => translatorsIn(flat, config));
  if (!restored && recipe.warmStart > 0) {
    await startWarm(transformer, passages, recipe, translators, task);
    await shelf.store.set([[shelf.key, serializeState(state)]]);
  }
  const unembed = await unembedOf(transformer);

  let cells = course.step * batchSize * translators.length;
  function advance(more: number): void {
    cells += more;
    const done = Math.floor(cells / translators.length);
    progress({ stage: "Training the lens", done, total: steps * batchSize, unit: "tokens" });
  }
  const pupil: Pupil<Passage[]> = {
    key: shelf.key,
    course,
    async step([batch]) {
      gradient.fill(0);
      let loss = 0;
      for (const some of groupByTokens(batch, ({ end }) => end, BATCH_TOKENS)) {
        const stream = await streamOf(transformer, some, signal);
        loss += await addGradients(unembed, stream, translators, gradients, { share: 1 / batchSize, signal, advance });
      }
      const [norm] = rowLengths(gradient, gradient.length);
      if (!Number.isFinite(loss + norm)) return false;
      descend(state, gradient, Math.min(1, MAX_NORM / (norm + 1e-6)), 1 - course.step / steps, recipe);
      course.step = course.loss.push(Math.fround(loss));
      return true;
    },
    checkpoint: async () => serializeState(state),
  };
  if (steps > 0) advance(0);
  const source = batches(passages, batchSize, recipe.seed);
  for (const _ of course.loss) source.next();
  await teach(pupil, { steps, batchAt: () => source.next().value, isQuiet: true, backend, store: shelf.store }, task);
  return { translators, loss: course.loss };
}

async function startWarm(
  transformer: Transformer,
  passages: Passage[],
  { warmStart, seed }: LensRecipe,
  into: Translator[],
  { signal, progress }: Task,
): Promise<void> {
  const regression = new Regression(into.length, transformer.config.dModel);
  let done = 0;
  // In another order than the steps, which would else begin on the same tokens.
  const sample = batches(passages, warmStart, subSeed(seed, 1)).next().value;
  for (const some of groupByTokens(sample, ({ end }) => end, BATCH_TOKENS)) {
    progress({ stage: "Reading text for a warm start", done, total: warmStart, unit: "tokens" });
    await regression.add(transformer.backend, await streamOf(transformer, some, signal));
    done += positionsInAll(some);
  }
  for (const [depth, translator] of into.entries()) {
    progress({ stage: "Fitting the warm start", done: depth, total: into.length, unit: "steps" });
    await regression.solve(depth, translator, signal);
  }
}

/** torch.optim.SGD's step. Momentum lengthens steps by 1 / (1 − momentum), which the rate undoes. */
function descend(
  { weights: { all: weights }, velocity }: State,
  gradient: Float32Array,
  clip: number,
  schedule: number,
  { learningRate, momentum, weightDecay }: LensRecipe,
): void {
  const rate = learningRate * (1 - momentum) * schedule;
  for (let i = 0; i < weights.length; i++) {
    const g = clip * gradient[i] + weightDecay * weights[i];
    velocity[i] = momentum * velocity[i] + g;
    weights[i] -= rate * (g + momentum * velocity[i]);
  }
}

/** Views of `flat`. */
function translatorsIn(flat: Float32Array, { layers, dModel }: ModelConfig): Translator[] {
  return range(layers.length).map((depth) => {
    const own = flat.subarray(depth * (dModel + 1) * dModel, (depth + 1) * (dModel + 1) * dModel);
    return { weight: own.subarray(0, -dModel), bias: own.subarray(-dModel) };
  });
}
