/**
 * One feature's activation, computed inside a pass. It follows the formula of dictionary.ts in ops alone, because a
 * hook cannot wait for a result to be read back.
 */
import { InputError } from "../../common/errors.ts";
import { type Dictionary, isJoint } from "../../dictionaries/dictionary.ts";
import { type EncoderWeights, loadWeights, preActivations } from "../../dictionaries/encoder-weights.ts";
import {
  admm,
  dependentSplitting,
  type LoadedSplitting,
  loadSplitting,
  splittingOf,
} from "../../dictionaries/nnls/admm.ts";
import { LAYER_NORM_EPS } from "../../dictionaries/normalize.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, center, div, jumpRelu, matmul, mul, rms, scale, topK } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** A gigabyte in f32. */
const MAX_WEIGHTS = 2 ** 28;
const TINY = 1e-30;
/** The exact solver of an `nnls` rule needs its input read back, so this many steps of ADMM stand in for it. */
const ADMM_STEPS = 200;

export interface Rivals extends EncoderWeights {
  splitting?: LoadedSplitting;
}

/** The run of features that decides whether one fires: itself, or all that it competes with. */
export function rivalsOf(dictionary: Dictionary, feature: number): { first: number; count: number } {
  const { activation, dSae, dIn, name } = dictionary;
  const count =
    activation.kind === "topk" || isJoint(activation) ? dSae : activation.kind === "groupmax" ? dSae / activation.k : 1;
  if (count * dIn > MAX_WEIGHTS) {
    throw new InputError(
      `${name} keeps the largest of ${count.toLocaleString("en")} features, so clamping or ablating one needs its ` +
        "whole encoder in memory, and that is too large. Add the feature instead; a negative strength suppresses it.",
    );
  }
  return { first: feature - (feature % count), count };
}

export async function loadRivals(backend: Backend, dictionary: Dictionary, feature: number): Promise<Rivals> {
  const weights = await loadWeights(backend, dictionary, rivalsOf(dictionary, feature));
  if (dictionary.activation.kind !== "nnls") return weights;
  try {
    const { W_enc } = weights;
    const found =
      dictionary.partsOf || W_enc.rows > W_enc.cols
        ? await dependentSplitting(W_enc)
        : await splittingOf(await scope(() => matmul(W_enc, W_enc).read()));
    const splitting = loadSplitting(backend, found);
    const dispose = (): void => {
      for (const part of [weights, splitting.rho, splitting.inverse]) part.dispose();
    };
    return { ...weights, splitting, dispose };
  } catch (error) {
    weights.dispose();
    throw error;
  }
}

/**
 * x [tokens, dIn] → how much of the feature's decoder row changes the dictionary's output as if the feature's
 * activation were `target`. Both are [tokens, 1].
 */
export function shortfall(dictionary: Dictionary, feature: number, rivals: Rivals, x: Tensor, target: Tensor): Tensor {
  const { normalize, inputScale, outputScale, b_dec, gains, dIn } = dictionary;
  const row = (values: Float32Array): Tensor => Tensor.from(x.backend, values, values.length);

  let u = normalize === "layer_norm" || normalize === "center" ? center(x) : x;
  let spread: Tensor | undefined;
  if (normalize === "constant_norm_rescale") spread = rms(u, TINY);
  if (normalize === "layer_norm") spread = scale(rms(u, TINY), Math.sqrt(dIn / (dIn - 1)));
  if (spread) u = div(u, normalize === "layer_norm" ? plus(spread, LAYER_NORM_EPS) : spread);
  u = scale(u, inputScale);
  if (dictionary.subtractsBDec) u = add(u, row(b_dec.map((b) => -b)));

  const z = preActivations(dictionary, rivals, u); // [tokens, rivals]
  const own = new Float32Array(z.cols);
  own[feature - rivals.first] = 1;
  const solved = rivals.splitting ? admm(z, rivals.splitting, scale(z, 0), ADMM_STEPS) : z;
  const f = matmul(activate(dictionary, feature, solved), row(own));

  const missing = scale(add(target, scale(f, -1)), (gains.decode?.[feature] ?? 1) * outputScale);
  return spread && !dictionary.isTranscoder ? mul(missing, spread) : missing;
}

function activate({ activation, signed, b_enc, gains }: Dictionary, feature: number, z: Tensor): Tensor {
  const gained = (f: Tensor): Tensor => scale(f, gains.after?.[feature] ?? 1);
  switch (activation.kind) {
    case "nearest":
      return gained(isLargest(z, 1));
    case "nnls":
    case "relu":
      return gained(signed ? z : relu(z));
    case "jumprelu":
      return gained(mul(signed ? z : relu(z), isPositive(plus(z, -activation.threshold[feature]))));
    case "gated": {
      const magnitude = plus(
        scale(plus(z, -b_enc[feature]), Math.exp(activation.r_mag[feature])),
        activation.b_mag[feature],
      );
      return mul(relu(magnitude), isPositive(z));
    }
    default: {
      const k = activation.kind === "topk" ? activation.k : 1;
      if (!signed) return gained(topK(z, k));
      return gained(mul(z, isLargest(z, k)));
    }
  }
}

const constant = (beside: Tensor, value: number): Tensor => Tensor.from(beside.backend, Float32Array.of(value), 1);
const plus = (x: Tensor, value: number): Tensor => add(x, constant(x, value));
const relu = (x: Tensor): Tensor => jumpRelu(x, constant(x, 0));

/** 1 for each row's k largest. The op keeps only positive entries, and adding a row's length makes them all so. */
function isLargest(z: Tensor, k: number): Tensor {
  return isPositive(topK(add(z, scale(rms(z, TINY), Math.sqrt(z.cols + 1))), k));
}

/** 1 or 0. */
function isPositive(x: Tensor): Tensor {
  const positive = relu(x);
  return div(positive, plus(positive, TINY));
}
