/** Three ways to bring dead features back. */

import { range } from "../../common/arrays.ts";
import type { Random } from "../../common/random.ts";
import type { Parameter } from "../../tensor/adam.ts";
import {
  div,
  filled,
  gather,
  matmul,
  mul,
  rms,
  scale,
  scatter,
  sub,
  topK,
  transpose,
  unary,
} from "../../tensor/ops/index.ts";
import { untracked } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { type Batch, type Forward, squaredError } from "./loss.ts";
import { preActivations } from "./support.ts";
import { entriesOf, mapWeights, rowNorms, type Weights } from "./weights.ts";

/** Their pre-activations are dense, so a step takes up this many dead features, in turns. */
const DEAD_AT_ONCE = 256;

/** The encoder of a resampled feature, relative to its decoder (Bricken et al., 2023). */
const RESAMPLED_ENCODER = 0.2;

/** Those of the `dead` whose turn it is. */
export function turnOf(dead: number[], atOnce: number, step: number): Uint32Array {
  const count = Math.min(dead.length, atOnce);
  return Uint32Array.from(range(count), (i) => dead[(step * count + i) % dead.length]);
}

/** The dead features' code, from their z [batch, some], and the share of its weight that its loss has (Gao et al., 2024). */
export function auxiliaryCode(z: Tensor, dIn: number, dead: number): { f: Tensor; share: number } {
  const kAux = Math.max(1, Math.floor(dIn / 2));
  // The exponential ranks negative pre-activations too.
  const chosen = (): Tensor => unary("step", topK(unary("exp", z), kAux));
  return { f: z.cols > kAux ? mul(z, untracked(chosen)) : z, share: Math.min(1, dead / kAux) };
}

/** A loss through which the `dead` features learn what the others missed: [1, 1]. There is at least one. */
export function revivalLoss(
  { x, weights, recipe }: Batch,
  { u, y, error }: Forward,
  dead: number[],
  step: number,
): Tensor {
  const turn = turnOf(dead, DEAD_AT_ONCE, step);
  const theirs = mapWeights(weights, (array, name) => (name === "b_dec" ? array : gather(array, turn)));
  // Ghost gradients are large, and must reach nothing but the dead features.
  const z = preActivations(recipe.revive === "ghost" ? u.view() : u, theirs); // [batch, count]
  const decode = (f: Tensor): Tensor => matmul(f, transpose(theirs.W_dec));
  const residual = untracked(() => sub(x, y));

  if (recipe.revive === "auxiliary") {
    const { f, share } = auxiliaryCode(z, recipe.dIn, dead.length);
    return scale(squaredError(decode(f), residual), recipe.auxiliary * share);
  }
  // Ghost gradients (Jermyn and Templeton, 2024): half the residual's length, and as large a loss as the error.
  // Their exponential is meant for vectors of length √dIn.
  const ghost = decode(unary("exp", scale(z, Math.sqrt(recipe.dIn))));
  const miss = squaredError(
    mul(
      ghost,
      untracked(() => scale(div(rms(residual, 0), rms(ghost, 1e-12)), 0.5)),
    ),
    residual,
  );
  return mul(
    miss,
    untracked(() => div(error, rms(miss, 1e-24))),
  );
}

/**
 * Points dead features at the errors of rows drawn by their squared error, and makes Adam forget them.
 * `residual`: [batch, dIn]. Returns those that got a row.
 */
export function resample(
  parameters: Weights<Parameter>,
  dead: number[],
  residual: Float32Array,
  random: Random,
): number[] {
  const { backend, cols: dIn } = parameters.W_dec.value;
  const errors = rowNorms(residual, dIn);
  // Drawing without replacement, by the largest keys (Efraimidis and Spirakis, 2006).
  const keys = Array.from(errors, (error) => Math.log(1 - random()) / error ** 2);
  const rows = range(errors.length)
    .filter((row) => errors[row] > 0)
    .sort((a, b) => keys[b] - keys[a])
    .slice(0, dead.length);
  if (rows.length === 0) return [];
  const features = Uint32Array.from(dead.slice(0, rows.length));
  const directions = new Float32Array(rows.length * dIn).map((_, i) => {
    const row = rows[Math.floor(i / dIn)];
    return residual[row * dIn + (i % dIn)] / errors[row];
  });

  scope(() => {
    const W_dec = Tensor.from(backend, directions, dIn);
    const fresh: Partial<Weights<Tensor>> = { W_dec, W_enc: scale(W_dec, RESAMPLED_ENCODER) };
    for (const [name, { value, m, v }] of entriesOf(parameters).filter(([name]) => name !== "b_dec")) {
      const zeros = filled(backend, rows.length, value.cols, 0);
      scatter(value, features, fresh[name] ?? zeros);
      for (const mean of [m, v]) scatter(mean, features, zeros);
    }
  });
  return [...features];
}
