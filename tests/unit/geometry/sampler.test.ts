/** SGLD against devinterp's optimiser (tests/reference/sgld.py), and on losses whose learning coefficient is known. */
import { expect, test } from "vitest";
import { dot, mean, range, sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readSampling, serializeSampling } from "../../../src/methods/geometry/checkpoint.ts";
import { learningCoefficient } from "../../../src/methods/geometry/estimators.ts";
import { sample } from "../../../src/methods/geometry/sampler.ts";
import { drawNoise, positionAt, sgldStep } from "../../../src/methods/geometry/update.ts";
import reference from "../../reference/sgld.json";
import { expectClose } from "../lens/suite.ts";

const SETTINGS = {
  stepSize: 4e-4,
  nBeta: 100,
  localization: 1,
  chains: 4,
  draws: 10_000,
  burnIn: 500,
  stepsBetweenDraws: 1,
  seed: 0,
};

/** `loss` gives the value and the gradient at w. Its minimum is at 0. */
const closedForm = (size, loss) => ({
  start: new Float32Array(size),
  batches: 1,
  loss(w, _, gradient) {
    const [value, slope] = loss(w);
    gradient?.set(slope);
    return value;
  },
});
const quadratic = (size) => closedForm(size, (w) => [dot(w, w) / 2, w]);
const estimate = async (landscape, settings) =>
  learningCoefficient(await sample(landscape, { ...SETTINGS, ...settings }, UNWATCHED)).mean;

test.each(reference.updates)("on the same noise, steps are devinterp's: $settings", ({ settings, start, steps }) => {
  const from = Float32Array.from(start);
  const position = positionAt(from, settings);
  for (const { noise, weights } of steps) {
    const gradient = position.weights.map((w) => w ** 3);
    expect(sgldStep(position, from, gradient, Float32Array.from(noise), settings)).toBe(true);
    expectClose(position.weights, weights, 1e-6);
  }
});

test("the noise is standard normal, and unrelated between seeds, chains, steps and neighbours", () => {
  const size = 100_001;
  const draw = (...path) => {
    const noise = new Float32Array(size);
    drawNoise(noise, ...path);
    return noise;
  };
  const x = draw(0, 0, 0);
  const moments = [1, 2, 3, 4].map((power) => mean(Array.from(x, (value) => value ** power)));
  // Four standard errors: the powers' variances are 1, 2, 15 and 96.
  for (const [i, exact] of [0, 1, 0, 3].entries())
    expect(Math.abs(moments[i] - exact)).toBeLessThan(4 * Math.sqrt([1, 2, 15, 96][i] / size));
  for (const other of [draw(1, 0, 0), draw(0, 1, 0), draw(0, 0, 1), x.subarray(1)])
    expect(Math.abs(dot(other, x)) / size).toBeLessThan(4 / Math.sqrt(size));
});

test.each([2, 10, 40])("the learning coefficient of a quadratic in %i dimensions is near half that", async (size) => {
  expect(Math.abs((await estimate(quadratic(size))) / (size / 2) - 1)).toBeLessThan(0.08);
});

test("localisation shrinks it to d/2 × nβ / (nβ + γ)", async () => {
  expect(Math.abs((await estimate(quadratic(10), { localization: 100, stepSize: 2e-4 })) / 2.5 - 1)).toBeLessThan(0.05);
});

test.each([
  ["Σ w⁴ in 8 dimensions", 2, closedForm(8, (w) => [sum(w.map((x) => x ** 4)), w.map((x) => 4 * x ** 3)])],
  ["|w|⁴ in 4 dimensions", 1, closedForm(4, (w) => [dot(w, w) ** 2, w.map((x) => 4 * x * dot(w, w))])],
  [
    "a quadratic that ignores 6 of its 8 weights",
    1,
    closedForm(8, (w) => [(w[0] ** 2 + w[1] ** 2) / 2, w.map((x, i) => (i < 2 ? x : 0))]),
  ],
])("that of a singular loss is lower: %s has %d", async (_, known, landscape) => {
  expect(Math.abs((await estimate(landscape)) / known - 1)).toBeLessThan(0.1);
});

test("a chain that diverges is cut short, and keeps only finite numbers", async () => {
  const landscape = { ...quadratic(3), observe: (w) => ({ squares: w.map((x) => x ** 2) }) };
  const { chains } = await sample(landscape, { ...SETTINGS, stepSize: 1, burnIn: 0, draws: 100 }, UNWATCHED);
  expect(chains.map(({ diverged }) => diverged)).toEqual([true, true, true, true]);
  for (const { losses, draws } of chains) {
    expect(losses.length).toBeLessThan(100);
    expect([...losses, ...draws.flatMap(({ squares }) => [...squares])].every(Number.isFinite)).toBe(true);
  }
});

test("cancelled in any step or draw, a sampling goes on from its checkpoint to the same bits", async () => {
  const settings = {
    ...SETTINGS,
    chains: 2,
    draws: 3,
    burnIn: 1,
    stepsBetweenDraws: 2,
    rmsprop: { alpha: 0.9, eps: 0.1 },
  };
  const plain = { ...quadratic(3), observe: (w) => ({ some: w.slice(1), rest: w.slice(0, 1) }) };
  const whole = await sample(plain, settings, UNWATCHED);
  expect(whole.chains[0].losses).not.toEqual(whole.chains[1].losses);
  // The first two calls are at the start, and each chain makes 7 + 3.
  for (const last of range(20)) {
    const controller = new AbortController();
    let [calls, bytes] = [0, undefined];
    const counting =
      (call) =>
      async (...given) => {
        if (calls++ === last + 2) controller.abort();
        if (calls === last + 3) throw controller.signal.reason;
        return call(...given);
      };
    const landscape = { ...plain, loss: counting(plain.loss), observe: counting(plain.observe) };
    const keep = async (sampling) => {
      bytes = serializeSampling(sampling);
    };
    await expect(sample(landscape, settings, { ...UNWATCHED, signal: controller.signal }, { keep })).rejects.toThrow();
    expect(await sample(landscape, settings, UNWATCHED, { resume: await readSampling(bytes) })).toEqual(whole);
    expect(calls).toBe(23);
  }
});
