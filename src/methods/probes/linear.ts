/** The probes with a closed form or a smooth loss. Each is defined as its namesake in scikit-learn is. */
import { range, sum } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { dots, eigen, product } from "../decomposition/matrices.ts";
import { Design, inner, type Planes } from "./design.ts";
import { addScaled, type LossGradient, minimise } from "./minimise.ts";
import type { FIT_DEFAULTS } from "./names.ts";

/** What a kind of probe is given. */
export interface Problem extends Omit<typeof FIT_DEFAULTS, "standardize"> {
  design: Design;
  /** [rows] */
  labels: number[];
  classCount: number;
  /** The rows of each text, as in `Bags`. */
  starts: Uint32Array;
  isSparse: boolean;
  /** For TTPD, [texts]. */
  negated?: boolean[];
  /** For online logistic regression. */
  patience?: number;
  warmupSteps?: number;
  /** For sAwMIL. */
  tail?: number;
  eta?: number;
  backend: Backend;
  task: Task;
}

/** Two classes share one plane, whose positive side is class 1. More have one each. */
export const outputsOf = (classCount: number): number => (classCount === 2 ? 1 : classCount);
export const classOfOutput = (output: number, classCount: number): number => (classCount === 2 ? 1 : output);

export function classSizes(labels: number[], classCount: number): number[] {
  const sizes = range(classCount).fill(0);
  for (const label of labels) sizes[label]++;
  return sizes;
}

/** [classes][cols] */
async function classMeans({ design, labels, classCount }: Problem): Promise<Float64Array[]> {
  const [sizes, shares] = [classSizes(labels, classCount), new Float64Array(classCount * design.count)];
  for (const [i, label] of labels.entries()) shares[label * design.count + i] = 1 / sizes[label];
  const means = await design.weigh(shares);
  return sizes.map((_, k) => means.subarray(k * design.cols, (k + 1) * design.cols));
}

/** The nearest class mean wins. Of two classes, the score is the distance from the plane halfway between them. */
export async function meanDifference(problem: Problem): Promise<Planes> {
  const means = await classMeans(problem);
  const planes = means.map((mean) => ({ w: mean, b: -inner(mean, mean) / 2 }));
  const [first, second] = planes;
  const own = planes.length > 2 ? planes : [{ w: addScaled(second.w.slice(), -1, first.w), b: second.b - first.b }];
  const length = Math.sqrt(sum(own.map(({ w }) => inner(w, w))) / own.length) || 1;
  return {
    weights: Float64Array.from(own.flatMap(({ w }) => [...w])).map((w) => w / length),
    bias: Float64Array.from(own, ({ b }) => b / length),
  };
}

/** Of the summed cross-entropy: a sigmoid's for one output, and a softmax's for more. */
export function crossEntropyGradient(labels: number[]): LossGradient {
  const count = labels.length;
  return (scores) => {
    const gradient = new Float64Array(scores.length);
    if (scores.length === count) {
      for (let i = 0; i < count; i++)
        gradient[i] = labels[i] === 1 ? -1 / (1 + Math.exp(scores[i])) : 1 / (1 + Math.exp(-scores[i]));
      return gradient;
    }
    for (let row = 0; row < count; row++) {
      let most = scores[row];
      let total = 0;
      for (let i = row; i < scores.length; i += count) most = Math.max(most, scores[i]);
      for (let i = row; i < scores.length; i += count) {
        gradient[i] = Math.exp(scores[i] - most);
        total += gradient[i];
      }
      for (let i = row; i < scores.length; i += count) gradient[i] /= total;
      gradient[labels[row] * count + row] -= 1;
    }
    return gradient;
  };
}

export function logistic({ design, labels, classCount, C, task }: Problem): Promise<Planes> {
  const gradientOf = crossEntropyGradient(labels);
  return minimise(design, { outputs: outputsOf(classCount), gradientOf, penalty: 1 / C }, task);
}

/** Least squares fits are solved in units this much finer, since their scores are far smaller than logits. */
const FINER = 100;
const coarser = ({ weights, bias }: Planes): Planes => ({
  weights: weights.map((w) => w / FINER),
  bias: bias.map((b) => b / FINER),
});

/** Least squares on targets of ±1, with alpha = 1 / C. */
export async function ridge({ design, labels, classCount, C, task }: Problem): Promise<Planes> {
  const outputs = outputsOf(classCount);
  const targets = Float64Array.from(
    range(outputs).flatMap((k) => labels.map((label) => (label === classOfOutput(k, classCount) ? 1 : -1))),
  );
  const gradientOf: LossGradient = (scores) => addScaled(scores.slice(), -FINER, targets);
  return coarser(await minimise(design, { outputs, gradientOf, penalty: 1 / C }, task));
}

/**
 * w = Σ⁻¹ μ for each class, where Σ is the covariance within classes, shrunk towards a multiple of the identity. That w
 * minimises ½ wᵀΣw − wᵀμ, and both terms can be read off the scores, so Σ is never formed.
 */
export async function lda(problem: Problem): Promise<Planes> {
  const { design, labels, classCount, shrinkage, task } = problem;
  const { count, cols } = design;
  const [means, sizes] = [await classMeans(problem), classSizes(labels, classCount)];
  const between = sum(means.map((mean, k) => (sizes[k] / count) * inner(mean, mean)));
  const within = Math.max(sum(design.variance) - between, 1e-9 * cols * design.spread ** 2);
  const gradientOf: LossGradient = (scores) => {
    const gradient = new Float64Array(scores.length);
    for (let k = 0; k < classCount; k++) {
      const [own, centres] = [scores.subarray(k * count, (k + 1) * count), new Float64Array(classCount)];
      for (const [i, label] of labels.entries()) centres[label] += own[i] / sizes[label];
      for (const [i, label] of labels.entries()) {
        const pull = (label === k ? 1 / sizes[k] : 0) - 1 / count;
        gradient[k * count + i] = ((1 - shrinkage) * (own[i] - centres[label])) / count - FINER * pull;
      }
    }
    return gradient;
  };
  const penalty = (shrinkage * within) / cols;
  const { weights } = coarser(await minimise(design, { outputs: classCount, gradientOf, penalty }, task));
  const of = (k: number): Float64Array => weights.subarray(k * cols, (k + 1) * cols);
  const bias = Float64Array.from(means, (mean, k) => Math.log(sizes[k] / count) - inner(of(k), mean) / 2);
  if (classCount > 2) return { weights, bias };
  return { weights: addScaled(of(1).slice(), -1, of(0)), bias: Float64Array.of(bias[1] - bias[0]) };
}

/** The `keep` columns with the largest F statistic, ascending. F rises with the share of variance between classes. */
export async function screen(problem: Problem): Promise<number[]> {
  const { design, labels, classCount, keep } = problem;
  const [means, sizes] = [await classMeans(problem), classSizes(labels, classCount)];
  const shares = design.variance.map((all, col) => all && sum(means.map((mean, k) => sizes[k] * mean[col] ** 2)) / all);
  return range(design.cols)
    .sort((a, b) => shares[b] - shares[a])
    .slice(0, keep)
    .sort((a, b) => a - b);
}

/** Planes over the columns `kept` → planes over all `cols`. */
export function widened({ weights, bias }: Planes, kept: number[], cols: number): Planes {
  const wide = new Float64Array(bias.length * cols);
  for (const k of bias.keys())
    for (const [i, col] of kept.entries()) wide[k * cols + col] = weights[k * kept.length + i];
  return { weights: wide, bias };
}

/** After Bair, Hastie, Paul and Tibshirani (2006): logistic regression on the main components of the best columns. */
export async function supervisedPca(problem: Problem): Promise<Planes> {
  const { design, backend } = problem;
  const kept = await screen(problem);
  const [x, width] = [design.dense(kept), kept.length];
  const turned = x.map((_, i) => x[(i % design.count) * width + Math.floor(i / design.count)]);
  const count = Math.min(problem.components, width, design.count);
  const components = eigen(await dots(backend, turned, turned, design.count), width).vectors.slice(0, count * width);
  const projected = new Design({ cols: count, values: await dots(backend, x, components, width) }, false);
  const { weights, bias } = await logistic({ ...problem, design: projected });
  const combined = await product(backend, new Float32Array(weights), components, width);
  return widened({ weights: new Float64Array(combined), bias }, kept, design.cols);
}
