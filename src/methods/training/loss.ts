/** Each architecture's code and loss on a batch, as ops that a tape can follow. A term is a mean over the batch. */
import {
  add,
  div,
  filled,
  gather,
  mul,
  relu,
  rowDot,
  sampledMatmul,
  scale,
  shift,
  sparseMatmul,
  sub,
  total,
  unary,
  withGradientOf,
} from "../../tensor/ops/index.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { JUMP_KERNELS } from "./jump-kernels.ts";
import { decodersOf } from "./quantise.ts";
import type { Recipe } from "./recipe.ts";
import { MULTI_TOP_K, missing, perEntry, type Support } from "./support.ts";
import type { Weights } from "./weights.ts";

export interface Batch {
  /** [batch, dIn], scaled. */
  x: Tensor;
  weights: Weights<Tensor>;
  /** [width, 1]: the lengths that the decoder's rows are held at. */
  norms: Tensor;
  support: Support;
  recipe: Recipe;
  /** The exponent of an L1 penalty. */
  p: number;
}

export interface Forward {
  /** [batch, dIn]: x less b_dec, and the reconstruction. */
  u: Tensor;
  y: Tensor;
  /** Each [1, 1]. `others` are the errors of inner or auxiliary reconstructions. */
  error: Tensor;
  others: Tensor[];
  penalty?: Tensor;
}

/** Each [entries, 1]. */
interface Code {
  f: Tensor;
  /** What each entry, or else each row, adds to the sparsity penalty. */
  cost?: Tensor;
  /** Other codes that should reconstruct too. */
  others?: Tensor[];
}

/** In units of a threshold's usual size, the tanh penalty counts an activation as nearly whole. */
const TANH_SCALE = 4;

export function squaredError(y: Tensor, x: Tensor): Tensor {
  const miss = sub(y, x);
  return scale(total(rowDot(miss, miss)), 1 / x.rows);
}

export function forward(batch: Batch): Forward {
  const { x, weights, support, recipe } = batch;
  const u = sub(x, weights.b_dec);
  const { f, cost, others = [] } = codeOf(u, batch);
  const [decoder, ...coarser] = decodersOf(weights.W_dec, recipe);
  const decode = (values: Tensor, W: Tensor): Tensor =>
    add(sparseMatmul({ ...support.entries, values }, W), weights.b_dec);
  const y = decode(f, decoder);
  const more = [...others.map((code) => decode(code, decoder)), ...coarser.map((W) => decode(f, W))];
  const errors = more.map((each) => squaredError(each, x));
  if (support.wider) errors.push(scale(forward({ ...batch, support: support.wider }).error, MULTI_TOP_K.weight));
  return {
    u,
    y,
    error: squaredError(y, x),
    others: errors,
    penalty: cost && scale(total(cost), 1 / x.rows),
  };
}

function codeOf(u: Tensor, { weights, norms, support, recipe, p }: Batch): Code {
  const { entries } = support;
  const ofFeature = (vector: Tensor = missing()): Tensor => gather(vector, entries.indices);
  const l1 = (f: Tensor): Tensor => power(mul(f, ofFeature(norms)), p);

  const product = sampledMatmul(u, weights.W_enc, entries);
  let z = add(product, ofFeature(weights.b_enc));
  if (weights.W_glu)
    z = mul(z, unary("sigmoid", add(sampledMatmul(u, weights.W_glu, entries), ofFeature(weights.b_glu))));
  const f = relu(z);

  switch (recipe.architecture) {
    case "standard":
      return { f, cost: recipe.entropy ? entropies(mul(f, ofFeature(norms)), support) : l1(f) };
    case "gated": {
      const magnitude = add(mul(product, unary("exp", ofFeature(weights.r_mag))), ofFeature(weights.b_mag));
      return { f: mul(relu(magnitude), unary("step", z)), cost: l1(f), others: [f] };
    }
    case "matryoshka":
      return {
        f,
        others: recipe.prefixes.map((prefix) => prefixOf(f, support, prefix)),
      };
    case "jumprelu": {
      const { code, step } = jumpCode(z, weights.threshold ?? missing(), support, recipe);
      const cost = recipe.penalty === "l0" ? step : tanhCost(mul(code, ofFeature(norms)));
      return { f: code, cost };
    }
    default:
      return { f };
  }
}

/** The code f [entries, 1] of the first `prefix` features alone. */
export function prefixOf(f: Tensor, support: Support, prefix: number): Tensor {
  const isInside = perEntry(f.backend, support, (_, feature) => Number(feature < prefix));
  return mul(f, isInside);
}

/** Of activations times their decoders' lengths. */
export function tanhCost(sizes: Tensor): Tensor {
  return unary("tanh", scale(sizes, TANH_SCALE));
}

/** JumpReLU of z [entries, 1], and its step, which has the kernel for its slope in z − threshold [width, 1]. */
export function jumpCode(
  z: Tensor,
  threshold: Tensor,
  support: Support,
  { bandwidth, kernel }: Pick<Recipe, "bandwidth" | "kernel">,
): { code: Tensor; step: Tensor } {
  const { entries, thresholds = missing() } = support;
  const constant = (value: (z: number, threshold: number) => number): Tensor =>
    perEntry(z.backend, support, (each, feature) => value(each, thresholds[feature]));
  const isOn = constant((each, least) => Number(each > least));
  const slope = constant((each, least) => JUMP_KERNELS[kernel].density((each - least) / bandwidth) / bandwidth);
  const step = withGradientOf(mul(sub(z, gather(threshold, entries.indices)), slope), isOn);
  const height = constant((_, least) => least);
  return { code: add(mul(z, isOn), mul(sub(step, isOn), height)), step };
}

/** [batch, 1]: −Σ p log p, for p a row's f [entries, 1] over their sum S. That is log S − Σ f log f / S, and 0 for no f. */
function entropies(f: Tensor, { entries }: Support): Tensor {
  const byRow = (values: Tensor): Tensor => sparseMatmul({ ...entries, values }, filled(f.backend, entries.cols, 1, 1));
  const xLogX = (x: Tensor): Tensor => mul(x, unary("log", shift(x, 1e-12)));
  const sums = byRow(f);
  return div(sub(xLogX(sums), byRow(xLogX(f))), shift(sums, 1e-12));
}

/** For x ≥ 0. Its slope at 0 would be infinite. */
function power(x: Tensor, p: number): Tensor {
  return p === 1 ? x : unary("exp", scale(unary("log", shift(x, 1e-9)), p));
}
