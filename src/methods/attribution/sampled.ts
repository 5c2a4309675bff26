/**
 * Explainers that remove many units at once: LIME (Ribeiro et al., 2016), KernelSHAP (Lundberg and Lee, 2017) and Sobol's
 * total index (Fel et al., 2021). Where the budget covers every subset of the units, none is drawn, and they are exact.
 */
import { Matrix, solve } from "ml-matrix";
import { mean, range, sum } from "../../common/arrays.ts";
import { permutation, type Random } from "../../common/random.ts";
import type { SampledExplainer } from "./settings.ts";

/** [units]: 1 where a unit is kept. */
type Mask = number[];

export interface Sampling {
  masks: Mask[];
  /** From a target's score under each mask to [seen]: only the first `seen` units can bear on it. */
  estimate(scores: number[], seen: number): number[];
}

/** Of KernelSHAP's whole and empty texts, over all others' together. It makes the scores add up to their difference. */
const PINNED = 1e7;

export function samplingOf(explainer: SampledExplainer, units: number, budget: number, random: Random): Sampling {
  const all = 2 ** units <= budget && range(2 ** units).map((bits) => range(units).map((i) => (bits >> i) & 1));
  const tossed = (count: number): Mask[] => range(count).map(() => range(units).map(() => Number(random() < 0.5)));
  if (explainer === "sobol") return sobol(all || tossed(Math.floor(budget / (units + 1))));
  if (explainer === "lime") {
    // Captum's kernel, on the cosine distance from the whole text.
    const masks = all || tossed(budget);
    const weights = masks.map((mask) => Math.exp(-((1 - Math.sqrt(sum(mask) / units)) ** 2) / 2));
    return regression(masks, weights);
  }
  // The Shapley kernel gives each size this weight, which its subsets share.
  const ofSize = range(units + 1).map((size) => (size % units === 0 ? 0 : 1 / (size * (units - size))));
  const inner = all ? all.slice(1, -1) : pairedSubsets(ofSize, Math.floor(budget / 2) - 1, random);
  const subsets = (size: number): number => range(size).reduce((count, i) => (count * (units - i)) / (i + 1), 1);
  const weights = inner.map((mask) => (all ? ofSize[sum(mask)] / subsets(sum(mask)) : 1));
  const [ends, pinned] = [[0, 1].map((kept) => range(units).fill(kept)), PINNED * (sum(weights) || 1)];
  return regression([...ends, ...inner], [pinned, pinned, ...weights]);
}

/** Each comes with its complement, which cancels much of the noise (Covert and Lee, 2021). */
function pairedSubsets(ofSize: number[], pairs: number, random: Random): Mask[] {
  return range(pairs).flatMap(() => {
    let left = random() * sum(ofSize);
    let size = 1;
    for (; size < ofSize.length - 2 && left >= ofSize[size]; size++) left -= ofSize[size];
    const mask = Array.from(permutation(ofSize.length - 1, random), (rank) => Number(rank < size));
    return [mask, mask.map((kept) => 1 - kept)];
  });
}

/** The slopes of a weighted least-squares fit with an intercept. */
function regression(masks: Mask[], weights: number[]): Sampling {
  const X = new Matrix(masks.map((mask) => [1, ...mask]));
  const XtW = X.transpose().mulRowVector(weights);
  // The ridge only settles units that the draws never told apart.
  const gram = XtW.mmul(X).add(Matrix.eye(X.columns).mul(1e-7));
  return {
    masks,
    estimate(scores, seen) {
      const moments = XtW.mmul(Matrix.columnVector(scores.map((score) => score - scores[0])));
      return solve(gram.subMatrix(0, seen, 0, seen), moments.subMatrix(0, seen, 0, 0))
        .to1DArray()
        .slice(1);
    },
  };
}

/** Jansen's estimator, for fair coins: a unit's index is E[(f − f with that unit flipped)²] / 4 Var f. */
function sobol(bases: Mask[]): Sampling {
  const [masks, places] = [[] as Mask[], new Map<string, number>()];
  function placeOf(mask: Mask): number {
    const place = places.get(mask.join("")) ?? masks.push(mask) - 1;
    places.set(mask.join(""), place);
    return place;
  }
  const rows = bases.map((base) => ({
    own: placeOf(base),
    flipped: base.map((kept, unit) => placeOf(base.with(unit, 1 - kept))),
  }));
  return {
    masks,
    estimate(scores, seen) {
      const met = rows.flatMap(({ own, flipped }) => [own, ...flipped]).map((place) => scores[place]);
      const centre = mean(met);
      const variance = mean(met.map((score) => (score - centre) ** 2));
      const squares = (unit: number): number[] =>
        rows.map(({ own, flipped }) => (scores[own] - scores[flipped[unit]]) ** 2);
      return range(seen).map((unit) => variance && mean(squares(unit)) / (4 * variance));
    },
  };
}
