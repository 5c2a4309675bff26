/** What is learned, in the units of scaling.ts. */
import { normal, seededRandom, subSeed } from "../../common/random.ts";
import { isPenalised, type Recipe } from "./recipe.ts";

/** Matrices are [width, dIn] and b_dec is [1, dIn]; the others are [width, 1]. */
export type Weights<Array> = {
  W_enc: Array;
  b_enc: Array;
  W_dec: Array;
  b_dec: Array;
  threshold?: Array;
  r_mag?: Array;
  b_mag?: Array;
  W_glu?: Array;
  b_glu?: Array;
};
export type WeightName = keyof Weights<unknown>;

export function colsOf(name: WeightName, dIn: number): number {
  return name.startsWith("W_") || name === "b_dec" ? dIn : 1;
}

export function entriesOf<Array>(weights: Weights<Array>): [WeightName, Array][] {
  return Object.entries(weights) as [WeightName, Array][];
}

export function mapWeights<From, To>(weights: Weights<From>, map: (array: From, name: WeightName) => To): Weights<To> {
  const { W_enc, b_enc, W_dec, b_dec, ...rest } = Object.fromEntries(
    entriesOf(weights).map(([name, array]) => [name, map(array, name)]),
  );
  return { W_enc, b_enc, W_dec, b_dec, ...rest };
}

export function rowNorms(x: Float32Array, cols: number): Float32Array {
  return new Float32Array(x.length / cols).map((_, row) => {
    let squares = 0;
    for (let i = row * cols; i < (row + 1) * cols; i++) squares += x[i] ** 2;
    return Math.sqrt(squares);
  });
}

/** Under a random encoder a pre-activation is normal with a variance of 1/dIn, and about 2k of them pass this. */
export function firstCutoff({ dIn, width, k }: Pick<Recipe, "dIn" | "width" | "k">): number {
  return Math.sqrt((2 * Math.log(Math.max(1, width / (8 * k)))) / dIn);
}

/** JumpReLU's. It is never 0, where neither the error nor the tanh penalty gives it a gradient. */
export function firstThreshold(sizes: Pick<Recipe, "dIn" | "width" | "k">): number {
  return Math.max(firstCutoff(sizes), 0.5 / Math.sqrt(sizes.dIn));
}

/** Random unit directions, with the encoder as the decoder's transpose (Gao et al., 2024). */
export function initialWeights(recipe: Recipe): Weights<Float32Array> {
  const { architecture, dIn, width, seed } = recipe;
  // By width too, or a narrow dictionary would start as the first rows of a wide one, and stay like them.
  const random = seededRandom(subSeed(seed, width));
  const W_dec = new Float32Array(width * dIn).map(() => normal(random));
  const norms = rowNorms(W_dec, dIn);
  for (let i = 0; i < W_dec.length; i++) W_dec[i] /= norms[Math.floor(i / dIn)];

  const each = (value: number): Float32Array => new Float32Array(width).fill(value);
  const isJump = architecture === "jumprelu";
  return {
    W_enc: W_dec.slice(),
    W_dec,
    b_dec: new Float32Array(dIn),
    b_enc: each(isPenalised(recipe) && !isJump ? -firstCutoff(recipe) : 0),
    ...(isJump && { threshold: each(firstThreshold(recipe)) }),
    ...(architecture === "gated" && { r_mag: each(0), b_mag: each(0) }),
    ...(recipe.glu && openGate(recipe)),
  };
}

/** A GLU gate that starts out nearly open for every vector. */
function openGate({ width, dIn }: Recipe): Pick<Weights<Float32Array>, "W_glu" | "b_glu"> {
  return { W_glu: new Float32Array(width * dIn), b_glu: new Float32Array(width).fill(2) };
}
