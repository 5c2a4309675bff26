/** The explainers that use gradients. Each is a weighted sum of gradients at some points among the embeddings. */
import { range, sum } from "../../common/arrays.ts";
import { normal, type Random, seededRandom, subSeed } from "../../common/random.ts";
import { gaussLegendre } from "./quadrature.ts";
import { type AttributeSettings, EXPLAINER_TITLES, type GradientExplainer } from "./settings.ts";
import type { Embedded, Subject } from "./subject.ts";

type Settings = Pick<AttributeSettings, "score" | "steps" | "samples" | "noise" | "seed">;

/** It adds weight × Σ gradient × `times` over each token's embedding; without `times`, weight × Σ |gradient|. */
interface Point {
  values: Float32Array;
  times?: Float32Array;
  weight: number;
}

export function pointCount(explainer: GradientExplainer, { steps, samples }: Settings): number {
  if (explainer === "integrated-gradients") return steps;
  return explainer === "smoothgrad" || explainer === "gradient-shap" ? samples : 1;
}

/** [targets][tokens] */
export async function gradientScores(
  { tokenCount, targetCount }: Subject,
  embedded: Embedded,
  explainer: GradientExplainer,
  settings: Settings,
): Promise<number[][]> {
  const width = embedded.input.length / tokenCount;
  const scores = range(targetCount).map(() => Array<number>(tokenCount).fill(0));
  const at = await pointsOf(explainer, embedded, width, settings);
  await embedded.scorer.gradients(
    { stage: EXPLAINER_TITLES[explainer], count: pointCount(explainer, settings), at },
    settings.score,
    (gradient, target, { times, weight }) => {
      for (let token = 0; token < gradient.length / width; token++) {
        let total = 0;
        for (let i = token * width; i < (token + 1) * width; i++)
          total += times ? gradient[i] * times[i] : Math.abs(gradient[i]);
        scores[target][token] += weight * total;
      }
    },
  );
  return scores;
}

async function pointsOf(
  explainer: GradientExplainer,
  { input, positions, removed }: Embedded,
  width: number,
  { steps, samples, noise, seed }: Settings,
): Promise<(index: number) => Point> {
  const squares = positions.map((row) => sum(input.subarray(row * width, (row + 1) * width).map((x) => x * x)));
  const deviation = noise * Math.sqrt(sum(squares) / (positions.length * width));
  const randomOf = (index: number): Random => seededRandom(subSeed(seed, 0, index));
  function noisy(values: Float32Array, random: Random): Float32Array {
    const copy = values.slice();
    for (const row of positions) for (let i = 0; i < width; i++) copy[row * width + i] += deviation * normal(random);
    return copy;
  }
  function along(start: Float32Array, share: number, weight: number): Point {
    const times = input.map((value, i) => value - start[i]);
    return { values: start.map((value, i) => value + share * times[i]), times, weight };
  }

  if (explainer === "saliency") return () => ({ values: input, weight: 1 });
  if (explainer === "gradient-x-input") return () => ({ values: input, times: input, weight: 1 });
  if (explainer === "smoothgrad") return (i) => ({ values: noisy(input, randomOf(i)), weight: 1 / samples });
  const baseline = await removed();
  if (explainer === "integrated-gradients") {
    const rule = gaussLegendre(steps);
    return (i) => along(baseline, rule[i].node, rule[i].weight);
  }
  return (i) => {
    const random = randomOf(i);
    // One draw in each of equal stretches of the path: the same mean as free draws, with less variance.
    return along(noisy(baseline, random), (i + random()) / samples, 1 / samples);
  };
}
