/**
 * The response tokens' losses, and their gradients at the final norm's output. A large unembedding costs more than all
 * live blocks together, and nearly all its tokens have next to no probability. So most steps take a shortlist of it,
 * and the gradient always leaves out the least likely.
 */
import { range, sum } from "../../common/arrays.ts";
import type { Layer } from "../../models/config.ts";
import { logitsOf } from "../../models/pass/forward.ts";
import { LOSS_LOGITS_AT_ONCE } from "../../models/pass/next-token.ts";
import type { Transformer } from "../../models/transformer.ts";
import {
  add,
  filled,
  gather,
  matmul,
  mul,
  reshape,
  rowSums,
  scale,
  shift,
  softmax,
  sparseMatmul,
  sub,
  transpose,
} from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** Rows of the unembedding that are dequantised together, and the fewest that a gradient takes. */
const TOKENS_AT_ONCE = 2048;
/** Of all the probability that goes to wrong tokens, the share that a gradient may leave out. */
const LEFT_OUT = 0.01;
/** A probability below this counts as this. */
const TINY = 1e-38;

export interface Scored {
  /** [rows]: −log p of each row's target. */
  losses: Float32Array;
  /** [rows, dModel]: the gradient of each row's loss. */
  slopes: Float32Array;
  /** Each token's probability, summed over the rows; by its place in the shortlist, if there is one. */
  mass: Float32Array;
}

interface Predictions {
  /** Both [rows, tokens]. */
  logits: Tensor;
  p: Tensor;
  targets: Uint32Array;
}

/** `final`: [rows, dModel]. A `shortlist` holds every target, and stands in for the vocabulary. */
export async function scoreWithSlopes(
  transformer: Transformer,
  final: Float32Array,
  targets: number[],
  {
    signal,
    shortlist,
    tokensAtOnce = TOKENS_AT_ONCE,
  }: { signal: AbortSignal; shortlist?: Uint32Array; tokensAtOnce?: number },
): Promise<Scored> {
  const { backend, config, model } = transformer;
  const { dModel } = config;
  const whole = await transformer.layer(model.weights.unembed);
  const unembed = shortlist ? shortened(whole, shortlist) : whole;
  const places = Uint32Array.from(targets, (token) => shortlist?.indexOf(token) ?? token);
  const size = unembed.w.rows;
  const scored = {
    losses: new Float32Array(targets.length),
    slopes: new Float32Array(final.length),
    mass: new Float32Array(size),
  };
  const step = Math.ceil(targets.length / Math.ceil((targets.length * size) / LOSS_LOGITS_AT_ONCE));

  async function addRows(first: number, predictions: Predictions): Promise<void> {
    const { p, targets: own } = predictions;
    const [right, mass] = await scope(() => Promise.all([atTargets(p, own).read(), columnTotals(p).read()]));
    const kept = likeliest(mass, LEFT_OUT * (own.length - sum(right)), tokensAtOnce);
    scored.slopes.set(
      await scope(() => slopesOf(predictions, kept, unembed, config.logitCap, tokensAtOnce).read()),
      first * dModel,
    );
    for (const [row, chance] of right.entries()) scored.losses[first + row] = -Math.log(Math.max(chance, TINY));
    for (let token = 0; token < size; token++) scored.mass[token] += mass[token];
  }

  const owned = shortlist ? [unembed.w, unembed.b] : [];
  try {
    for (let first = 0; first < targets.length; first += step) {
      await backend.pace();
      signal.throwIfAborted();
      const x = final.subarray(first * dModel, (first + step) * dModel);
      const logits = scope(() => logitsOf(Tensor.from(backend, x, dModel), unembed, config));
      owned.push(logits);
      const p = softmax(logits, size);
      owned.push(p);
      await addRows(first, { logits, p, targets: places.subarray(first, first + step) });
      for (const tensor of [logits, p]) tensor.dispose();
    }
    return scored;
  } finally {
    for (const tensor of owned) tensor?.dispose();
  }
}

function shortened({ w, b }: Layer<Tensor>, tokens: Uint32Array): Layer<Tensor> {
  return { w: gather(w, tokens), b: b && scope(() => columnsOf(b, tokens)) };
}

/** Σ p (w − w of the target) over the `kept` tokens, each w times the soft cap's slope at its logit. */
function slopesOf(
  { logits, p, targets }: Predictions,
  kept: Uint32Array,
  { w }: Layer<Tensor>,
  cap: number,
  tokensAtOnce: number,
): Tensor {
  const throughCap = (g: Tensor, logitsThere: () => Tensor): Tensor => {
    if (cap <= 0) return g;
    const tanh = scale(logitsThere(), 1 / cap);
    return mul(g, shift(scale(mul(tanh, tanh), -1), 1));
  };
  const target = throughCap(gather(w, targets), () => atTargets(logits, targets));
  let total = filled(p.backend, p.rows, w.cols, 0);
  for (let first = 0; first < kept.length; first += tokensAtOnce) {
    const [before, tokens] = [total, kept.subarray(first, first + tokensAtOnce)];
    total = scope(() => {
      const chances = columnsOf(p, tokens);
      const weighed = throughCap(chances, () => columnsOf(logits, tokens));
      return add(before, sub(matmul(weighed, transpose(gather(w, tokens))), mul(target, rowSums(chances))));
    });
    before.dispose();
  }
  return total;
}

/** The tokens that remain, `atLeast` many, when the lightest are dropped while they weigh at most `allowance` in all. */
export function likeliest(mass: Float32Array, allowance: number, atLeast: number): Uint32Array {
  const sorted = mass.toSorted();
  let [dropped, weight] = [0, 0];
  while (dropped < mass.length - atLeast && weight + sorted[dropped] <= Math.max(allowance, 0))
    weight += sorted[dropped++];
  const kept: number[] = [];
  for (let token = 0; token < mass.length; token++) if (mass[token] > sorted[dropped]) kept.push(token);
  // Many may tie at the cut, as those at 0 do.
  for (let token = 0; token < mass.length && kept.length < mass.length - dropped; token++)
    if (mass[token] === sorted[dropped]) kept.push(token);
  return Uint32Array.from(kept);
}

/** [rows, 1] */
function atTargets(x: Tensor, targets: Uint32Array): Tensor {
  const places = targets.map((token, row) => row * x.cols + token);
  return gather(reshape(x, 1), places);
}

/** [rows, tokens] */
function columnsOf(x: Tensor, tokens: Uint32Array): Tensor {
  const places = new Uint32Array(x.rows * tokens.length);
  for (let row = 0; row < x.rows; row++)
    for (let i = 0; i < tokens.length; i++) places[row * tokens.length + i] = row * x.cols + tokens[i];
  return reshape(gather(reshape(x, 1), places), tokens.length);
}

/** [1, cols], without turning x over. */
function columnTotals(x: Tensor): Tensor {
  const ones = { offsets: Uint32Array.of(0, x.rows), indices: Uint32Array.from(range(x.rows)) };
  return sparseMatmul({ ...ones, cols: x.rows, values: new Float32Array(x.rows).fill(1) }, x);
}
