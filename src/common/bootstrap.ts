import { quantile } from "d3-array";
import { mean, range } from "./arrays.ts";
import { seededRandom } from "./random.ts";

const RESAMPLES = 2000;

/** The mean, with its 95% percentile bootstrap interval. */
export function bootstrapMean(values: number[], seed: number): { mean: number; low: number; high: number } {
  const random = seededRandom(seed);
  const means = range(RESAMPLES).map(() => mean(values.map(() => values[Math.floor(random() * values.length)])));
  return { mean: mean(values), low: quantile(means, 0.025) ?? 0, high: quantile(means, 0.975) ?? 0 };
}
