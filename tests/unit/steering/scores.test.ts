import fc from "fast-check";
import { expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { answerOf } from "../../../src/methods/steering/answer.ts";
import { mentions } from "../../../src/methods/steering/judge.ts";
import { along, atRandom, estimates, meanDifferenceProbe } from "../../../src/methods/steering/trials.ts";
import { distribution, penalize } from "../../../src/models/sample.ts";
import { fixture } from "../formats/support.ts";

const expected = JSON.parse(new TextDecoder().decode(fixture("steering/expected.json")));

test.each(expected.samplers)(
  "sampling at $temperature, $topK, $topP, $repetitionPenalty equals transformers'",
  (settings) => {
    const logits = Float32Array.from(expected.logits);
    penalize(logits, expected.tokens, settings.repetitionPenalty ?? 1);
    const probabilities = [...distribution(logits, settings.temperature, settings)];
    expect(probabilities.map(Boolean)).toEqual(settings.probabilities.map(Boolean));
    for (const [token, p] of probabilities.entries()) expect(p).toBeCloseTo(settings.probabilities[token], 5);
  },
);

test("a listed word counts when whole, in any case", () => {
  const found = mentions(["Paris", "français", "C++", "法国"]);
  expect(["to PARIS.", "Paris’s", "le franc\u0327ais", "in C++ now", "我去法国了"].map(found)).not.toContain(false);
  expect(["comparison", "parish", "CCC", ""].map(found)).not.toContain(true);
});

test("the probe puts the baseline's mean at 0 and the concept's at 1", () => {
  const vectors = (...rows) => rows.map((row) => Float32Array.from(row));
  const probe = meanDifferenceProbe(vectors([4, 0], [6, 2]), vectors([1, 1]));
  expect(vectors([1, 1], [5, 1], [3, 9]).map(probe)).toEqual([0, 1, 0.5]);
});

test("the probe is the same in whatever unit a coordinate is given", () => {
  const scoreIn = (unit) => {
    const vectors = (...rows) => rows.map(([x, y]) => Float32Array.of(x, y * unit));
    return meanDifferenceProbe(vectors([4, 0], [6, 5]), vectors([1, 1], [0, 2]))(...vectors([3, 9]));
  };
  expect(scoreIn(1000)).toBeCloseTo(scoreIn(1), 5);
});

test("a random arm has the norm of the others, and a direction for each prompt", () => {
  const added = ({ steers: [{ direction, strength }] }) => [...direction].map((x) => x * strength);
  const random = atRandom({ prompts: [[2], [2]], seed: 0 }, "hook", 50, 7);
  for (const condition of [random(0), random(1), along("hook", Float32Array.of(3, 4), 7)(0)])
    expect(Math.hypot(...added(condition))).toBeCloseTo(7, 5);
  expect(added(random(0))).not.toEqual(added(random(1)));
});

test("intervals are over prompts, and a difference is paired", () => {
  const trials = (shift) =>
    range(100).map((i) => ({ scores: { probe: (i % 2) + shift, logProbability: 0, repetition: 0 } }));
  // The mean of 100 fair coins lies between 0.4 and 0.6 with a probability of 96%.
  const { probe } = estimates(0, [trials(0)]);
  expect([probe.low, probe.mean, probe.high].map((x) => x.toFixed(1))).toEqual(["0.4", "0.5", "0.6"]);
  expect(estimates(0, [trials(1), trials(3)], [trials(0)]).probe).toEqual({ mean: 2, low: 2, high: 2 });
});

test.each([
  [[1, 0], [1, 0], "better"],
  [[1, 0], [0, 0], "no clear difference"],
  [[1, -1], [1, 0], "a trade-off"],
  [[1, 0], [-1, 0], "worse"],
  [[0, 0], [-1, 1], "a trade-off"],
])("with [concept, fluency] at %j against coarse and %j against fine, the answer is: %s", (coarse, fine, answer) => {
  const around = (mean) => ({ mean, low: mean - 0.5, high: mean + 0.5 });
  const contrasts = [coarse, fine, [1, 0], [1, 0]].map(([probe, fluency]) => ({
    difference: { probe: around(probe), logProbability: around(fluency) },
  }));
  expect(answerOf(contrasts, 0, 50)).toMatchObject({ answer, cautions: [] });
});

test("an answer of worse names only the arms against which no fluency is gained", () => {
  const around = (mean) => ({ mean, low: mean - 0.5, high: mean + 0.5 });
  const contrasts = [1, 0, 0, 0].map((gain) => ({ difference: { probe: around(-1), logProbability: around(gain) } }));
  expect(answerOf(contrasts, 0, 50).reason).toContain("less than fine alone, with no clear gain in fluency");
});

test("an answer warns when the control's probe rises over half as much as the concept's", () => {
  const around = (mean) => ({ mean, low: mean - 0.1, high: mean + 0.1 });
  const cautions = (spill) => {
    const difference = { probe: around(1), logProbability: around(0), spillProbe: around(spill) };
    return answerOf(new Array(4).fill({ difference }), 0, 50).cautions;
  };
  expect(cautions(0.4)).toEqual([]);
  expect(cautions(0.6)).toEqual([expect.stringContaining("control's probe rises too, by +0.60")]);
});

test("top-k keeps the k likeliest tokens and their ties, in whatever order they come", () => {
  const logits = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 200, size: "max" });
  fc.assert(
    fc.property(logits, fc.integer({ min: 1, max: 30 }), (values, topK) => {
      const floor = values.toSorted((a, b) => b - a)[Math.min(topK, values.length) - 1];
      const kept = [...distribution(Float32Array.from(values), 1, { topK })].map((probability) => probability > 0);
      expect(kept).toEqual(values.map((value) => value >= floor));
    }),
    { seed: 1 },
  );
});
