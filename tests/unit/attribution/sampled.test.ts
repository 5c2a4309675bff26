import { expect, test } from "vitest";
import { range, sum } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { samplingOf } from "../../../src/methods/attribution/sampled.ts";

/** Unit 0 adds 2, unit 1 takes 1, and units 2 to 4 add 3 only together. The rest do nothing. */
const game = (kept) => 7 + 2 * kept[0] - kept[1] + 3 * kept[2] * kept[3] * kept[4];
function explain(explainer, units, budget, score = game, seen = units) {
  const { masks, estimate } = samplingOf(explainer, units, budget, seededRandom(1));
  expect(masks.length).toBeLessThanOrEqual(budget);
  return estimate(masks.map(score), seen);
}
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

test("KernelSHAP gives Shapley's values: exactly for few units, and nearly for many", () => {
  expect(explain("kernel-shap", 6, 64)).toEqual(near([2, -1, 1, 1, 1, 0], 5));
  expect(explain("kernel-shap", 6, 64, game, 5)).toEqual(near([2, -1, 1, 1, 1], 5));
  expect(explain("kernel-shap", 1, 8, ([kept]) => 3 * kept)).toEqual(near([3], 5));
  const drawn = explain("kernel-shap", 14, 8000);
  expect(drawn).toEqual(near([2, -1, 1, 1, 1, ...Array(9).fill(0)], 1));
  expect(sum(drawn)).toBeCloseTo(4, 4);
});

test("Sobol's total indices are each unit's share of the variance, with its interactions", () => {
  // Variances: 1 and 1/4 alone, 9 × 7/64 together. Given the other two, one of the three has 9/4, a quarter of the time.
  const shares = [1, 1 / 4, 9 / 16, 9 / 16, 9 / 16].map((part) => part / (5 / 4 + 63 / 64));
  expect(explain("sobol", 6, 64)).toEqual(near([...shares, 0], 9));
  expect(explain("sobol", 14, 16000)).toEqual(near([...shares, ...Array(9).fill(0)], 1));
  expect(explain("sobol", 3, 64, () => 1)).toEqual([0, 0, 0]);
});

test("LIME is scikit-learn's weighted regression, and finds an additive score's terms from few draws", () => {
  // LinearRegression on all 64 masks, with sample_weight = exp(-(1 - sqrt(kept / 6))² / 2).
  expect(explain("lime", 6, 64)).toEqual(near([2.006568, -0.993432, 0.781686, 0.781686, 0.781686, 0.006568], 5));
  expect(explain("lime", 20, 84, (kept) => sum(kept.map((is, i) => is * i)))).toEqual(near(range(20), 4));
});
