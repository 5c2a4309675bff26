/** A few cells' distributions, reduced to their figures on the back end. Each function must be called in a scope. */
import { range } from "../../common/arrays.ts";
import { BackendError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Backend } from "../../tensor/backend.ts";
import { gather, relu, reshape, rowDot, rowSums, scale, sub, topK, unary } from "../../tensor/ops/index.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import { extremes } from "../features/best.ts";
import type { DifferenceRow, LensRow, Scored } from "./result.ts";
import { divergence, probabilities } from "./unembed.ts";

/** `topK` wants positive numbers. p to the power of 1 over this is, and keeps the order of tokens whose p underflows. */
const ROOT = 16;

/** One position of a row. */
export type Figures<Row> = { [Name in keyof Row]: NonNullable<Row[Name]> extends (infer Item)[] ? Item : never };

/** Each is [cells]. */
export interface Questions {
  next: (number | null)[];
  targets: number[];
  foils?: number[];
  predictions: number;
}

/** `logP` and the model's `finalLogP` are [cells, dVocab]. */
export async function figuresOf(
  logP: Tensor,
  finalLogP: Tensor,
  { next, targets, foils, predictions }: Questions,
): Promise<Figures<LensRow>[]> {
  const read = (compute: () => Tensor): Promise<Float32Array> => scope(() => compute().read());
  const at = (tokens: (number | null)[]): Tensor =>
    gather(
      reshape(logP, 1),
      Uint32Array.from(tokens, (token, row) => row * logP.cols + (token ?? 0)),
    );
  const [likeliest, negEntropy, kl, ofNext, ofTarget, ofFoil, above] = await Promise.all([
    likeliestOf(logP, predictions),
    read(() => rowDot(probabilities(logP), logP)),
    read(() => divergence(finalLogP, logP)),
    read(() => at(next)),
    read(() => at(targets)),
    foils && read(() => at(foils)),
    read(() => rowSums(unary("step", sub(logP, at(targets))))),
  ]);
  return likeliest.map((best, row) => ({
    top: best[0][0],
    entropy: atLeastZero(-negEntropy[row]),
    crossEntropy: next[row] === null ? null : atLeastZero(-ofNext[row]),
    kl: atLeastZero(kl[row]),
    rank: above[row] + 1,
    logProbability: 0 - atLeastZero(-ofTarget[row]),
    ...(ofFoil && { logitDifference: rounded(ofTarget[row] - ofFoil[row]) }),
    predictions: best,
  }));
}

/** [rows][k] */
export async function likeliestOf(logP: Tensor, k: number): Promise<Scored[][]> {
  const roots = await scope(() => largest(unary("exp", scale(logP, 1 / ROOT)), k));
  if (roots.some((row) => row.length === 0)) throw notNumbers(logP.backend);
  return roots.map((row) => row.map(([token, root]) => [token, rounded(Math.min(1, root ** ROOT))]));
}

export function notNumbers({ description }: Backend): BackendError {
  return new BackendError(
    `The lens gave values that are not numbers, on ${description}. ` +
      "Try the other back end; if it does the same, the lens's or the model's weights are damaged.",
  );
}

/** Both [cells, dVocab]. */
export async function differencesOf(logP: Tensor, logQ: Tensor, k: number): Promise<Figures<DifferenceRow>[]> {
  const change = scope(() => sub(probabilities(logQ), probabilities(logP)));
  const [kl, reverse, gained, rises, falls] = await Promise.all([
    scope(() => divergence(logP, logQ).read()),
    scope(() => divergence(logQ, logP).read()),
    scope(() => rowSums(relu(change)).read()),
    scope(() => largest(change, k)),
    scope(() => largest(scale(change, -1), k)),
  ]);
  return range(logP.rows).map((row) => ({
    kl: atLeastZero(kl[row]),
    symmetricKl: atLeastZero((kl[row] + reverse[row]) / 2),
    totalVariation: rounded(Math.min(1, gained[row])),
    changes: [...rises[row], ...falls[row].map(([token, size]): Scored => [token, -size])]
      .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a))
      .slice(0, k)
      .map(([token, value]) => [token, rounded(value)]),
  }));
}

/** Each row's k largest positive entries, largest first. */
async function largest(x: Tensor, k: number): Promise<Scored[][]> {
  const { offsets, indices, values } = await x.backend.readSparse(topK(x, Math.min(k, x.cols)));
  return range(x.rows).map((row) =>
    extremes(values.subarray(offsets[row], offsets[row + 1]), k).map(([i, value]) => [
      indices[offsets[row] + i],
      value,
    ]),
  );
}

/** To f32's precision, which halves the JSON. */
const rounded = (value: number): number => toDigits(value, 7);
/** For what only rounding can make negative. */
const atLeastZero = (value: number): number => rounded(Math.max(0, value));
