/**
 * A decoder with a few bits to a weight. Every kind is a sum of planes of signs: row f of it is
 * offset[f] + Σ_p size[p, f] × sign[p, f]. Gradients pass the rounding straight through.
 */
import { concatFloats } from "../../common/arrays.ts";
import type { Made } from "../../dictionaries/made.ts";
import {
  add,
  div,
  mul,
  rms,
  rowDot,
  rowSums,
  scale,
  shift,
  sub,
  unary,
  withGradientOf,
} from "../../tensor/ops/index.ts";
import { untracked } from "../../tensor/tape.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import type { Recipe } from "./recipe.ts";

/** ±1 [width, dIn], and [width, 1]. */
interface Plane {
  sign: Tensor;
  size: Tensor;
}

/** Below this share of a row's mean magnitude, a ternary weight is 0 (Li and Liu, 2016). */
const TERNARY_CUTOFF = 0.7;

const signOf = (x: Tensor): Tensor => scope(() => shift(scale(unary("step", x), 2), -1));

export function isQuantised({ architecture }: Recipe): boolean {
  return ["binary", "ternary", "quantized-matryoshka", "residual"].includes(architecture);
}

function planesOf(W: Tensor, { architecture, bits, gamma }: Recipe): { offset: Tensor; planes: Plane[] } {
  const range = scale(rms(W, 0), gamma);
  // Two's complement has one level more below 0 than above, and one at 0.
  const offset = scale(range, architecture === "binary" && bits > 1 ? -(2 ** -bits) : 0);
  if (architecture === "ternary") {
    const cutoff = scale(rowDot(W, signOf(W)), TERNARY_CUTOFF / W.cols);
    const signs = [signOf(sub(W, cutoff)), signOf(add(W, cutoff))];
    const levels = add(signs[0], signs[1]); // −2, 0 or 2
    const size = div(rowDot(W, levels), shift(rowSums(mul(levels, levels)), 1e-9));
    return { offset, planes: signs.map((sign) => ({ sign, size })) };
  }
  const planes: Plane[] = [];
  for (let left = sub(W, offset); planes.length < bits; ) {
    const sign = signOf(left);
    // A residual level is the best fit to what the earlier ones left; the others halve a fixed range.
    const size =
      architecture === "residual" ? scale(rowDot(left, sign), 1 / W.cols) : scale(range, 2 ** -(planes.length + 1));
    planes.push({ sign, size });
    left = sub(left, mul(sign, size));
  }
  return { offset, planes };
}

/** Those whose errors count, the one that is saved first. A Matryoshka's first planes are decoders too. */
export function decodersOf(W_dec: Tensor, recipe: Recipe): Tensor[] {
  if (!isQuantised(recipe)) return [W_dec];
  const sums = untracked(() => {
    const { offset, planes } = planesOf(W_dec, recipe);
    const sums: Tensor[] = [];
    for (const { sign, size } of planes) sums.unshift(add(mul(sign, size), sums[0] ?? offset));
    return sums;
  });
  const counted = recipe.architecture === "quantized-matryoshka" ? sums : sums.slice(0, 1);
  return counted.map((decoder) => withGradientOf(W_dec, decoder));
}

/** Times `gain`. */
export async function packDecoder(W_dec: Tensor, recipe: Recipe, gain: number): Promise<NonNullable<Made["planes"]>> {
  const [offset, planes] = await scope(() => {
    const { offset, planes } = planesOf(W_dec, recipe);
    const reads = planes.map(({ sign, size }) => Promise.all([sign.read(), size.read()]));
    return Promise.all([offset.read(), Promise.all(reads)]);
  });
  const { rows, cols } = W_dec;
  const rowBytes = Math.ceil(cols / 8);
  const bits = new Uint8Array(planes.length * rows * rowBytes);
  for (const [plane, [signs]] of planes.entries()) {
    for (let row = 0; row < rows; row++) {
      const start = (plane * rows + row) * rowBytes;
      for (let i = 0; i < cols; i++) if (signs[row * cols + i] > 0) bits[start + (i >> 3)] |= 1 << (i & 7);
    }
  }
  return {
    bits,
    scales: concatFloats(planes.map(([, sizes]) => sizes)).map((size) => 2 * size * gain),
    offsets: offset.map((value, row) => planes.reduce((rest, [, sizes]) => rest - sizes[row], value) * gain),
  };
}
