/** One batch's loss, and its gradient for every weight. */
import { add, rowDot, scale, sub, total } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor, unscoped } from "../../tensor/tensor.ts";
import { type Batch, forward } from "./loss.ts";
import type { Recipe } from "./recipe.ts";
import { revivalLoss } from "./revival.ts";
import { type Support, supportOf } from "./support.ts";
import { entriesOf, mapWeights, type Weights } from "./weights.ts";

/** A loss of the reconstruction y [batch, dIn], in place of its squared error. */
export type Objective = (y: Float32Array) => Promise<{ loss: number; gradient: Float32Array }>;

/** What the schedule and the run so far make of a step. */
export interface Knobs {
  step: number;
  k: number;
  p: number;
  sparsity: number;
  lastCutoff: number;
  dead: number[];
}

export interface Outcome {
  /** The caller disposes of them. */
  gradients: Weights<Tensor>;
  loss: number;
  /** The mean squared error, and the objective's loss if there is one. */
  error: number;
  objective?: number;
  support: Support;
}

export interface Learner {
  recipe: Recipe;
  weights: Weights<Tensor>;
  norms: Tensor;
}

/** x [batch, dIn], scaled. */
export async function gradientsOf(
  learner: Learner,
  x: Float32Array,
  knobs: Knobs,
  objective?: Objective,
): Promise<Outcome> {
  const { recipe, weights, norms } = learner;
  const support = await supportOf(x, weights, recipe, knobs);
  const upload = (rows: Float32Array): Tensor => Tensor.from(norms.backend, rows, recipe.dIn);
  const batchOf = (): Batch => ({ ...learner, x: upload(x), support, p: knobs.p });
  const outer = await objective?.(await scope(() => forward(batchOf()).y.read()));

  const watched = entriesOf(weights).map(([, tensor]) => tensor);
  const tape = new Tape(watched);
  const { found, reads } = scope(() => {
    try {
      const batch = batchOf();
      const pass = forward(batch);
      // To first order, that is the objective.
      const main = outer ? total(rowDot(pass.y, upload(outer.gradient))) : pass.error;
      const terms = [...pass.others];
      if (pass.penalty) terms.push(scale(pass.penalty, knobs.sparsity));
      if (knobs.dead.length > 0 && (recipe.revive === "auxiliary" || recipe.revive === "ghost"))
        terms.push(revivalLoss(batch, pass, knobs.dead, knobs.step));
      const loss = terms.reduce((sum, term) => add(sum, term), main);
      const reads = Promise.all([sub(loss, main).read(), pass.error.read()]);
      return { found: unscoped(() => tape.gradients(loss, watched)), reads };
    } finally {
      tape.dispose();
    }
  });
  try {
    const [[rest], [error]] = await reads;
    const gradients = mapWeights(weights, (tensor) => found[watched.indexOf(tensor)]);
    return { gradients, loss: rest + (outer?.loss ?? error), error, objective: outer?.loss, support };
  } catch (error) {
    for (const gradient of found) gradient.dispose();
    throw error;
  }
}

/** x less its reconstruction: [batch, dIn]. */
export async function residualOf(learner: Learner, x: Float32Array, knobs: Knobs): Promise<Float32Array> {
  const support = await supportOf(x, learner.weights, learner.recipe, knobs);
  return scope(() => {
    const input = Tensor.from(learner.norms.backend, x, learner.recipe.dIn);
    return sub(input, forward({ ...learner, x: input, support, p: 1 }).y).read();
  });
}
