import { afterAll, describe, expect, test } from "vitest";
import { range, sum } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { denseBags, singleBags, startsOf } from "../../../src/methods/probes/bags.ts";
import { conformalThreshold, coverageOf, predictionSet } from "../../../src/methods/probes/conformal.ts";
import { detailsOf } from "../../../src/methods/probes/details.ts";
import { fitProbe } from "../../../src/methods/probes/kinds.ts";
import { confusionOf, intervalsOf, metricsOf } from "../../../src/methods/probes/metrics.ts";
import { poolBags } from "../../../src/methods/probes/pooling.ts";
import { predictionOf, scoreBags, scoreRows } from "../../../src/methods/probes/probe.ts";
import { splitRows } from "../../../src/methods/probes/splits.ts";
import { denseRow, sparseFromDense } from "../../../src/tensor/sparse.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import expected from "../../reference/probes.json";
import { blobs, dense, gap, probeSuite } from "./suite.ts";

const wasm = () => createWasmBackend({ threads: 1, spawn: spawnNodeWorker });
probeSuite(wasm);

const backend = await wasm();
afterAll(() => backend.dispose());
const fit = (set, kind, more = {}, task = UNWATCHED) =>
  fitProbe(backend, set, { kind, pooling: "mean", ...more }, task);
const judged = (probe, { bags, labels }) => metricsOf(scoreBags(probe, bags, "mean").logProbabilities, labels);

describe("mean difference", () => {
  test("scores the distance from the plane halfway between the class means", async () => {
    const bags = singleBags(
      dense([
        [-1, 0],
        [1, 0],
        [6, 8],
      ]),
    );
    const probe = await fit({ bags, labels: [0, 0, 1], classCount: 2 }, "mean-difference");
    expect(
      gap(
        scoreRows(
          probe,
          dense([
            [3, 4],
            [6, 8],
            [4, -3],
          ]),
        ),
        [0, 5, -5],
      ),
    ).toBeLessThan(1e-9);
  });

  test("calls the nearest of several means", async () => {
    const { x, labels, set } = blobs(90, 5, 4, 1, 2);
    const mean = (k) =>
      range(5).map((col) => sum(x.map((row, i) => (labels[i] === k) * row[col])) / sum(labels.map((l) => l === k)));
    const nearest = x.map((row) =>
      predictionOf(range(4).map((k) => -Math.hypot(...mean(k).map((m, col) => m - row[col])))),
    );
    expect(scoreBags(await fit(set, "mean-difference"), set.bags, "mean").logProbabilities.map(predictionOf)).toEqual(
      nearest,
    );
  });

  test("its slope is the true one for Gaussians: the distance between their means", async () => {
    expect((await fit(blobs(4000, 2, 2, Math.SQRT2, 3).set, "mean-difference")).slope).toBeCloseTo(2, 0.5);
  });
});

describe("online logistic", () => {
  test.each([2, 3])("comes within two points of the exact one, for %i classes", async (classes) => {
    const [train, held] = [blobs(600, 20, classes, 1.5, 4).set, blobs(2000, 20, classes, 1.5, 5).set];
    const [online, exact] = [await fit(train, "online-logistic"), await fit(train, "logistic")];
    expect(judged(online, held).accuracy).toBeGreaterThan(judged(exact, held).accuracy - 0.02);
  });

  test("stops before it has learnt random labels by heart", async () => {
    const { set } = blobs(200, 300, 2, 0, 6);
    const size = ({ weights }) => Math.hypot(...weights);
    const [online, exact] = [await fit(set, "online-logistic", { C: 1e3 }), await fit(set, "logistic", { C: 1e3 })];
    expect(size(online)).toBeLessThan(size(exact) / 4);
  });
});

test.each([
  [{}, 1 + 5],
  [{ patience: 2 }, 1 + 2],
  [{ patience: 2, warmupSteps: 70 }, 4 + 2],
])("with nothing to learn and %o, online fitting stops after %i checks", async (more, checks) => {
  const set = { bags: singleBags({ cols: 1, values: new Float32Array(20) }), classCount: 2 };
  let made = 0;
  const task = { ...UNWATCHED, signal: { throwIfAborted: () => made++ } };
  await fit({ ...set, labels: range(20).map((i) => i % 2) }, "online-logistic", more, task);
  expect(made).toBe(checks);
});

test("a fit can be cancelled", async () => {
  const task = { ...UNWATCHED, signal: AbortSignal.abort(new Error("Stopped")) };
  await expect(fit(blobs(20, 3, 2, 1, 7).set, "logistic", {}, task)).rejects.toThrow("Stopped");
});

describe("pooling", () => {
  const tokens = [
    [1, 0, -2],
    [3, 4, 0],
    [2, 0, -1],
  ];
  const bags = denseBags([Float32Array.from(tokens.flat()), Float32Array.of(7, 0, 9)], 3);
  const sparseBags = { rows: sparseFromDense(bags.rows.values, 3), starts: startsOf([3, 1]) };

  test.each([
    ["first_token", [1, 0, -2]],
    ["last_token", [2, 0, -1]],
    ["mean", [2, 4 / 3, -1]],
    ["activation:max", [3, 4, 0]],
    ["activation:min", [1, 0, -2]],
  ])("%s pools dense and sparse rows alike", (pooling, first) => {
    const wanted = [...Float32Array.of(...first, 7, 0, 9)];
    expect([...poolBags(bags, pooling).rows.values]).toEqual(wanted);
    expect([0, 1].flatMap((row) => [...denseRow(poolBags(sparseBags, pooling).rows, row)])).toEqual(wanted);
  });

  const probe = { weights: Float64Array.of(1, -1, 0), bias: Float64Array.of(0), slope: 2 };
  const meanProbability = sum([1, -1, 2].map((z) => 1 / (1 + Math.exp(-2 * z)))) / 3;
  const ofMean = Math.log(meanProbability / (1 - meanProbability)) / 2;
  test.each([
    ["max", 2],
    ["min", -1],
    ["score:first_token", 1],
    ["activation:max", -1],
    ["mean", 2 / 3],
    ["score:mean", ofMean],
    ["all", ofMean],
  ])("%s scores a text of the scores 1, −1 and 2", (pooling, score) => {
    expect(gap(scoreBags(probe, bags, pooling).scores, [score, 7])).toBeLessThan(1e-6);
  });
});

describe.each(expected.judged)("metrics %#", ({ p, y, metrics, confusion, jeffreys, roc }) => {
  const logs = p.map((row) => row.map(Math.log));
  test("are scikit-learn's, with ties", () => {
    const found = metricsOf(logs, y);
    for (const [name, value] of Object.entries(metrics)) expect(found[name], name).toBeCloseTo(value, 12);
    expect(confusionOf(y, logs.map(predictionOf), p[0].length)).toEqual(confusion);
  });

  test("the ROC curve has scikit-learn's corners, and the calibration bins add up", () => {
    const probe = { slope: 1, threshold: null, classes: p[0].map(String) };
    const scores = p[0].length === 2 ? logs.map(([no, yes]) => yes - no) : logs;
    const details = detailsOf({ scores, probe }, y);
    const { points } = details.roc.find(({ label }) => label === 1);
    const area = (curve) =>
      sum(curve.slice(1).map(([x, height], i) => ((x - curve[i][0]) * (height + curve[i][1])) / 2));
    expect(roc).toEqual(expect.arrayContaining(points));
    expect(area(points)).toBeCloseTo(area(roc), 12);
    const holding = p[0].length === 2 ? sum(y) : metrics.accuracy * y.length;
    expect(sum(details.calibration.map(({ observed, rows }) => observed * rows))).toBeCloseTo(holding, 9);
    for (const [i, { predicted }] of details.calibration.slice(1).entries())
      expect(Math.floor(predicted * 10)).toBeGreaterThan(Math.floor(details.calibration[i].predicted * 10));
  });

  test("accuracy's interval is Jeffreys's, and copies within a group do not narrow it", () => {
    expect(gap(intervalsOf(logs, y, 0).accuracy, jeffreys)).toBeLessThan(0.015);
    const five = (list) => list.flatMap((each) => Array(5).fill(each));
    expect(gap(intervalsOf(five(logs), five(y), 0, five(range(y.length))).accuracy, jeffreys)).toBeLessThan(0.015);
  });
});

test("a faultless run on ten rows is not called certain, and one class has no AUROC", () => {
  const labels = range(10).map((i) => i % 2);
  const logs = labels.map((label) => (label ? [-3, -0.05] : [-0.05, -3]));
  for (const [low, high] of Object.values(intervalsOf(logs, labels, 0))) expect([low < 0.9, high]).toEqual([true, 1]);
  expect(intervalsOf(logs, Array(10).fill(1), 0).auroc).toBeNull();
});

describe("splits", () => {
  const labels = range(200).map((i) => (i < 20 ? 0 : i < 80 ? 1 : 2));
  test("keep each class's share, and follow the seed", () => {
    const parts = splitRows(labels, [0.5, 0.3, 0.2], 1);
    expect(parts.map((rows) => range(3).map((k) => rows.filter((row) => labels[row] === k).length))).toEqual([
      [10, 30, 60],
      [6, 18, 36],
      [4, 12, 24],
    ]);
    expect(parts.flat().sort((a, b) => a - b)).toEqual(range(200));
    expect(splitRows(labels, [0.5, 0.3, 0.2], 1)).toEqual(parts);
    expect(splitRows(labels, [0.5, 0.3, 0.2], 2)).not.toEqual(parts);
  });

  test.each(range(5))("never part a group (seed %i)", (seed) => {
    const random = seededRandom(seed);
    const groups = labels.map(() => Math.floor(random() * 30));
    const [train, held] = splitRows(labels, [0.7, 0.3], seed, groups);
    expect(held.filter((row) => train.some((other) => groups[other] === groups[row]))).toEqual([]);
    expect(Math.abs(held.length - 60)).toBeLessThan(15);
  });
});

describe("conformal sets", () => {
  test.each([0.1, 0.25])("cover 1 − %f of new rows, even for an overconfident probe", async (alpha) => {
    const probe = { ...(await fit(blobs(30, 6, 3, 1, 8).set, "logistic")), slope: 5 };
    const coverages = range(300).map((trial) => {
      const { set, labels } = blobs(139, 6, 3, 1, 100 + trial);
      const { logProbabilities } = scoreBags(probe, set.bags, "mean");
      const threshold = conformalThreshold(logProbabilities.slice(0, 39), labels.slice(0, 39), alpha);
      const sets = logProbabilities.slice(39).map((row) => predictionSet(row, threshold));
      return coverageOf(sets, labels.slice(39)).coverage;
    });
    // With 39 rows the expected coverage is exactly 1 − alpha, and a rank off by one is 0.025 away.
    expect(Math.abs(sum(coverages) / 300 - (1 - alpha))).toBeLessThan(0.012);
  });

  test("hold every class where the rows are too few, and the probe then abstains", () => {
    const threshold = conformalThreshold(Array(8).fill([-0.1, -2]), Array(8).fill(0), 0.1);
    const sets = [predictionSet([-0.1, -50], threshold), [0], [1], []];
    expect(coverageOf(sets, [1, 0, 0, 0])).toEqual({
      rows: 4,
      coverage: 0.5,
      meanSize: 1,
      abstained: 0.5,
      accuracy: 0.5,
    });
  });
});
