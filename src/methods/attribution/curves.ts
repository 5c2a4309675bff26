/** Deletion and insertion curves, with Interpreto's steps and area. */
import { mean, range } from "../../common/arrays.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import type { AttributeResult, Curve, Curves, Unit } from "./result.ts";
import type { AttributeSettings } from "./settings.ts";
import type { Subject } from "./subject.ts";

/** How many units have been deleted, or inserted, at each point. */
export function stepCounts(
  all: number,
  { curveSteps, curveShare = 1 }: Pick<AttributeSettings, "curveSteps" | "curveShare">,
): number[] {
  const units = Math.ceil(all * curveShare);
  const steps = Math.min(units, curveSteps);
  return range(steps + 1).map((step) => Math.floor((step * units) / steps));
}

/** `scores`: for each explainer, [units]. The highest score goes first; of equals, the earliest. */
export async function measureCurves(
  subject: Subject,
  units: Unit[],
  scores: number[][],
  { randomOrders, seed, ...steps }: Pick<AttributeSettings, "curveSteps" | "curveShare" | "randomOrders" | "seed">,
): Promise<{ ranked: Curves[]; shared: NonNullable<AttributeResult["curves"]> }> {
  const counts = stepCounts(units.length, steps);
  const orders = [
    ...scores.map((own) => range(units.length).sort((a, b) => own[b] - own[a])),
    ...range(randomOrders).map((i) => [...permutation(units.length, seededRandom(subSeed(seed, 1, i)))]),
  ];

  // Curves share their ends and often more, and each set of removed units runs once.
  const [places, sets] = [new Map<string, number>(), [] as number[][]];
  function placeOf(removed: number[]): number {
    const key = removed.toSorted((a, b) => a - b).join();
    const place = places.get(key) ?? sets.push(removed) - 1;
    places.set(key, place);
    return place;
  }
  const plans = orders.map((order) => ({
    deletion: counts.map((count) => placeOf(order.slice(0, count))),
    insertion: counts.map((count) => placeOf(order.slice(count))),
  }));
  const at = (place: number): number[] => sets[place].flatMap((unit) => units[unit].positions);
  const probabilities = await subject.without(
    { stage: "Deleting and inserting", count: sets.length, at },
    "probability",
  );

  const curveAt = (plan: number[]): Curve => curveOf(plan.map((place) => mean(probabilities[place])));
  const all = plans.map(({ deletion, insertion }) => ({ deletion: curveAt(deletion), insertion: curveAt(insertion) }));
  const random = all.slice(scores.length);
  const meanCurve = (kind: keyof Curves): Curve =>
    curveOf(counts.map((_, step) => mean(random.map((curves) => curves[kind].values[step]))));
  const areas = (kind: keyof Curves): number[] => random.map((curves) => curves[kind].area);
  return {
    ranked: all.slice(0, scores.length),
    shared: {
      counts,
      random: { deletion: meanCurve("deletion"), insertion: meanCurve("insertion") },
      randomAreas: { deletion: areas("deletion"), insertion: areas("insertion") },
    },
  };
}

/** By the trapezoid rule, with steps of equal width. */
function curveOf(values: number[]): Curve {
  return { values, area: mean(values.slice(1).map((value, i) => (value + values[i]) / 2)) };
}
