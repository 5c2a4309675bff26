/**
 * Per-layer and cross-layer transcoders (Ameisen et al., 2025). With f_L the code of layer L's input x_L,
 *
 *     y_M = b_dec_M + x_M · W_skip_Mᵀ + Σ over the L that write to M of f_L · W_dec_L,M
 *
 * No decoder is held at unit length: a sparsity penalty weighs each activation by the length of all its decoders.
 */
import { range } from "../../common/arrays.ts";
import { normal, seededRandom, subSeed } from "../../common/random.ts";
import { exportSet } from "../../dictionaries/sets/write.ts";
import {
  add,
  gather,
  matmul,
  relu,
  rowDot,
  sampledMatmul,
  scale,
  shift,
  sparseMatmul,
  sub,
  total,
  transpose,
  unary,
} from "../../tensor/ops/index.ts";
import { untracked } from "../../tensor/tape.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { prefixOf } from "../training/loss.ts";
import { auxiliaryCode, turnOf } from "../training/revival.ts";
import { preActivations, Sieve, type Support } from "../training/support.ts";
import type { SetArchitecture, SetBatch, SetKnobs, SetPass, SetWeights } from "./architecture.ts";
import { codeOf, firstThresholds, supportsOf } from "./codes.ts";
import { foldedSet } from "./fold.ts";
import { addAll, errorOf, meanSquare } from "./objective.ts";
import type { SetRecipe } from "./recipe.ts";
import { type Coder, codersOf, TRANSCODER_HOOKS, targetsOf } from "./transcoder-weights.ts";

/** In each layer. Their pre-activations and outputs are dense, so they take turns. */
const DEAD_AT_ONCE = 32;
/** The first length of a feature's decoder to its own layer. Those to later layers start at 0. */
const FIRST_DECODER = 0.1;

export function transcoders(recipe: SetRecipe, hooks = TRANSCODER_HOOKS): SetArchitecture {
  const { layers, width, dModel, skip, activation } = recipe;
  const shapes: SetArchitecture["shapes"] = {};
  for (const layer of range(layers)) {
    shapes[`${layer}.W_enc`] = [width, dModel];
    shapes[`${layer}.b_enc`] = [width, 1];
    shapes[`${layer}.b_dec`] = [1, dModel];
    for (const target of targetsOf(recipe, layer)) shapes[`${layer}.W_dec.${target}`] = [width, dModel];
    if (skip) shapes[`${layer}.W_skip`] = [dModel, dModel];
    if (activation === "jumprelu") shapes[`${layer}.threshold`] = [width, 1];
  }
  return {
    hooks,
    wholePrompts: false,
    shapes,
    nonNegative: Object.keys(shapes).filter((name) => name.endsWith("threshold")),
    initialWeights: async () => initialWeights(recipe),
    async prepare(batch, weights, knobs) {
      const coders = codersOf(recipe, weights);
      const sieves = coders.map(({ encoder }, layer) => new Sieve(batch.x[layer], encoder));
      const supports = await supportsOf(sieves, batch.counted, recipe, knobs);
      return { supports, forward: () => forward(batch, coders, supports, recipe, knobs) };
    },
    files: async (trained, saving) => ({
      format: "circuit-tracer",
      ...exportSet(
        foldedSet(recipe, hooks, trained, saving),
        saving.dtype === "float32" ? "f32" : "bf16",
        recipe.layer,
      ),
    }),
  };
}

function initialWeights(recipe: SetRecipe): SetWeights<Float32Array> {
  const { layers, width, dModel, seed } = recipe;
  const weights: SetWeights<Float32Array> = {};
  for (const layer of range(layers)) {
    const random = seededRandom(subSeed(seed, layer));
    const directions = (length: number): Float32Array =>
      new Float32Array(width * dModel).map(() => (normal(random) * length) / Math.sqrt(dModel));
    weights[`${layer}.W_enc`] = directions(1);
    weights[`${layer}.W_dec.${layer}`] = directions(FIRST_DECODER);
    for (const [name, values] of Object.entries(firstThresholds(recipe, "b_enc"))) weights[`${layer}.${name}`] = values;
  }
  return weights;
}

function forward(
  batch: SetBatch,
  coders: Coder<Tensor>[],
  supports: Support[],
  recipe: SetRecipe,
  knobs: SetKnobs,
): SetPass {
  const codes = coders.map(({ encoder, decoders }, layer) => {
    const { entries } = supports[layer];
    const z = add(sampledMatmul(batch.x[layer], encoder.W_enc, entries), gather(encoder.b_enc, entries.indices));
    return codeOf(z, supports[layer], recipe, { threshold: encoder.threshold, norms: () => lengthsOf(decoders) });
  });
  const skips = coders.map(({ W_skip }, layer) => (W_skip ? [matmul(batch.x[layer], W_skip)] : []));
  function decode(f: Tensor[]): Tensor[] {
    const parts = skips.map((own) => [...own]);
    for (const [layer, { decoders }] of coders.entries())
      for (const [i, W] of decoders.entries())
        parts[layer + i].push(sparseMatmul({ ...supports[layer].entries, values: f[layer] }, W));
    return parts.map((own, layer) => add(addAll(own), coders[layer].b_dec));
  }
  const y = decode(codes.map(({ f }) => f));
  if (knobs.isFinal) return { y, others: [] };

  const costs = codes.flatMap(({ cost }) => (cost ? total(cost) : []));
  const others = recipe.prefixes.map((prefix) =>
    errorOf(decode(codes.map(({ f }, layer) => prefixOf(f, supports[layer], prefix))), batch),
  );
  if (recipe.preActivation > 0) others.push(scale(preActivationLoss(batch, coders), recipe.preActivation));
  if (recipe.auxiliary > 0) others.push(...auxiliaryLosses(batch, coders, y, recipe, knobs));
  return { y, others, penalty: costs.length > 0 ? scale(addAll(costs), 1 / batch.counted) : undefined };
}

/** Of each feature's decoders, end to end: [width, 1]. */
function lengthsOf(decoders: Tensor[]): Tensor {
  const squares = shift(addAll(decoders.map((W) => rowDot(W, W))), 1e-12);
  return unary("exp", scale(unary("log", squares), 0.5));
}

/** Σ over layers of the mean of relu(−z). It draws features that no longer fire back towards their thresholds. */
function preActivationLoss({ x, counted }: SetBatch, coders: Coder<Tensor>[]): Tensor {
  const below = coders.map(({ encoder }, layer) => total(relu(scale(preActivations(x[layer], encoder), -1))));
  return scale(addAll(below), 1 / (counted * coders[0].encoder.W_enc.rows));
}

/** Dead features learn what the others missed, in each layer that some of them write to. */
function auxiliaryLosses(
  batch: SetBatch,
  coders: Coder<Tensor>[],
  y: Tensor[],
  recipe: SetRecipe,
  { dead, step }: SetKnobs,
): Tensor[] {
  const targets = coders.map(() => ({ parts: [] as Tensor[], share: 0 }));
  for (const [layer, { encoder, decoders }] of coders.entries()) {
    if (dead[layer].length === 0) continue;
    const turn = turnOf(dead[layer], DEAD_AT_ONCE, step);
    const z = preActivations(batch.x[layer], {
      W_enc: gather(encoder.W_enc, turn),
      b_enc: gather(encoder.b_enc, turn),
    });
    const { f, share } = auxiliaryCode(z, recipe.dModel, dead[layer].length);
    for (const [i, W] of decoders.entries()) {
      const target = targets[layer + i];
      target.parts.push(matmul(f, transpose(gather(W, turn))));
      target.share = Math.max(target.share, share);
    }
  }
  return targets.flatMap(({ parts, share }, layer) => {
    if (parts.length === 0) return [];
    const residual = untracked(() => sub(batch.y[layer], y[layer]));
    return scale(meanSquare(sub(addAll(parts), residual), batch), recipe.auxiliary * share);
  });
}
