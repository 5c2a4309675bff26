/** The per-vector normalisations of a dictionary's input, as SAELens defines them, and their inverses. */
import type { Dictionary } from "./dictionary.ts";

export const LAYER_NORM_EPS = 1e-5;

/** Going in, (x − mean) / divisor; coming out, y × spread + mean. */
function statistics(x: Float32Array, kind: Dictionary["normalize"]): { mean: number; divisor: number; spread: number } {
  if (kind === "none") return { mean: 0, divisor: 1, spread: 1 };
  const mean = kind === "constant_norm_rescale" ? 0 : x.reduce((total, value) => total + value, 0) / x.length;
  if (kind === "center") return { mean, divisor: 1, spread: 1 };
  const squares = x.reduce((total, value) => total + (value - mean) ** 2, 0);
  const spread = kind === "layer_norm" ? Math.sqrt(squares / (x.length - 1)) : Math.sqrt(squares / x.length) || 1;
  return { mean, spread, divisor: kind === "layer_norm" ? spread + LAYER_NORM_EPS : spread };
}

/** x [rows, dIn] → u [rows, dIn]. */
export function prepareInput(
  { dIn, normalize, inputScale, subtractsBDec, b_dec }: Dictionary,
  x: Float32Array,
): Float32Array {
  const u = new Float32Array(x.length);
  for (let start = 0; start < x.length; start += dIn) {
    const { mean, divisor } = statistics(x.subarray(start, start + dIn), normalize);
    const factor = inputScale / divisor;
    for (let i = 0; i < dIn; i++) u[start + i] = (x[start + i] - mean) * factor - (subtractsBDec ? b_dec[i] : 0);
  }
  return u;
}

/** Turns f · W_dec [rows, dOut] into the output, in place, given the input x [rows, dIn]. */
export function finishOutput(dictionary: Dictionary, y: Float32Array, x: Float32Array): void {
  const { dIn, dOut, b_dec, outputScale } = dictionary;
  const undone = undoneBy(dictionary);
  for (let row = 0; row < y.length / dOut; row++) {
    const { mean, spread } = statistics(x.subarray(row * dIn, (row + 1) * dIn), undone);
    for (let i = 0; i < dOut; i++) y[row * dOut + i] = (y[row * dOut + i] + b_dec[i]) * outputScale * spread + mean;
  }
}

/** x [rows, dIn] → [rows]: what `finishOutput` multiplies each row of f · W_dec by. */
export function outputFactors(dictionary: Dictionary, x: Float32Array): Float32Array {
  const { dIn, outputScale } = dictionary;
  return new Float32Array(x.length / dIn).map(
    (_, row) => outputScale * statistics(x.subarray(row * dIn, (row + 1) * dIn), undoneBy(dictionary)).spread,
  );
}

/** Whether a code alone does not decide the output. */
export function needsInput(dictionary: Dictionary): boolean {
  return undoneBy(dictionary) !== "none" || dictionary.W_skip !== undefined;
}

/** Centring is part of the model that such an SAE saw, not of the SAE. */
function undoneBy({ normalize, isTranscoder }: Dictionary): Dictionary["normalize"] {
  return isTranscoder || normalize === "center" ? "none" : normalize;
}
