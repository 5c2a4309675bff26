/** One batch's loss for a set, and its gradient for every weight. */
import { add, mul, rowDot, scale, sub, total } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, type Tensor, unscoped } from "../../tensor/tensor.ts";
import type { Support } from "../training/support.ts";
import type { SetArchitecture, SetBatch, SetKnobs, SetWeights } from "./architecture.ts";

export interface SetOutcome {
  loss: number;
  /** The mean squared error, and the mean square of what was to be predicted. */
  error: number;
  variance: number;
  supports: Support[];
  /** The caller disposes of them. */
  gradients: SetWeights<Tensor>;
}

/** Of one or more tensors. */
export function addAll(terms: Tensor[]): Tensor {
  return terms.reduce((a, b) => add(a, b));
}

/** x [rows, any] → the mean square of the lengths of the rows that count: [1, 1]. */
export function meanSquare(x: Tensor, { mask, counted }: SetBatch): Tensor {
  const squares = rowDot(x, x);
  return scale(total(mask ? mul(squares, mask) : squares), 1 / counted);
}

/** Of predictions [layers], summed over them: [1, 1]. */
export function errorOf(y: Tensor[], batch: SetBatch): Tensor {
  return addAll(y.map((own, layer) => meanSquare(sub(own, batch.y[layer]), batch)));
}

/** The gradients are those of the loss summed over the layers; the figures are means over them. */
export async function setGradients(
  architecture: SetArchitecture,
  batch: SetBatch,
  weights: SetWeights<Tensor>,
  knobs: SetKnobs & { sparsity: number },
): Promise<SetOutcome> {
  const { supports, forward } = await architecture.prepare(batch, weights, knobs);
  const watched = Object.values(weights);
  const tape = new Tape(watched);
  const { found, reads } = scope(() => {
    try {
      const { y, others, penalty } = forward();
      const error = errorOf(y, batch);
      const loss = addAll([error, ...others, ...(penalty ? [scale(penalty, knobs.sparsity)] : [])]);
      const variance = addAll(batch.y.map((own) => meanSquare(own, batch)));
      const reads = Promise.all([loss, error, variance].map((figure) => figure.read()));
      return { found: unscoped(() => tape.gradients(loss, watched)), reads };
    } finally {
      tape.dispose();
    }
  });
  try {
    const [loss, error, variance] = (await reads).map(([figure]) => figure / batch.y.length);
    const gradients = Object.fromEntries(Object.keys(weights).map((name, i) => [name, found[i]]));
    return { loss, error, variance, supports, gradients };
  } catch (error) {
    for (const gradient of found) gradient.dispose();
    throw error;
  }
}
