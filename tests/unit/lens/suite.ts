/** Lenses on one back end, against tuned-lens: see tests/reference/lens.py. */
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { concatFloats, sum } from "../../../src/common/arrays.ts";
import { normal, seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { figuresOf } from "../../../src/methods/lens/cells.ts";
import { evaluateLens } from "../../../src/methods/lens/evaluate.ts";
import { readTunedLens } from "../../../src/methods/lens/files.ts";
import { addGradients } from "../../../src/methods/lens/gradient.ts";
import { readLens } from "../../../src/methods/lens/lens.ts";
import { depthsOf } from "../../../src/methods/lens/result.ts";
import { streamOf } from "../../../src/methods/lens/stream.ts";
import { trainLens } from "../../../src/methods/lens/train.ts";
import { unembedOf } from "../../../src/methods/lens/unembed.ts";
import { Regression } from "../../../src/methods/lens/warm-start.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { gather, logSoftmax } from "../../../src/tensor/ops/index.ts";
import { scope, Tensor } from "../../../src/tensor/tensor.ts";

const { signal } = UNWATCHED;

export function expectClose(actual, expected, tolerance = 1e-4) {
  expect(actual).toHaveLength(expected.length);
  expect(Math.max(...expected.map((value, i) => Math.abs(value - actual[i])))).toBeLessThan(tolerance);
}

export const flat = (translators) => translators.flatMap(({ weight, bias }) => [...weight, ...bias]);
const all = (grid, name) => depthsOf(grid).flatMap((row) => row[name]);

export function lensSuite(createBackend, readFixture) {
  let backend;
  beforeAll(async () => {
    backend = await createBackend();
  });
  afterAll(() => backend.dispose());
  afterEach(() => vi.restoreAllMocks());

  test("a log-probability far below f32's smallest probability is exact", async () => {
    const logits = Float32Array.of(500, 500, 200, -100, 0, 0, 0, 0);
    const logP = await scope(() => logSoftmax(Tensor.from(backend, logits, 4)).read());
    expectClose(logP, [...[0, 0, -300, -600].map((x) => x - Math.LN2), ...Array(4).fill(-Math.log(4))]);
  });

  test("over Gemma's 262,144 tokens, a cell's figures are those of a sum in doubles", async () => {
    const [random, size] = [seededRandom(2), 2 ** 18];
    const rows = [3, 40].map((spread) => Float32Array.from({ length: size }, () => 20 + spread * normal(random)));
    const [p, q] = rows.map((row) => {
      const peak = row.reduce((a, b) => Math.max(a, b));
      const logZ = peak + Math.log(sum(Float64Array.from(row, (logit) => Math.exp(logit - peak))));
      return Float64Array.from(row, (logit) => logit - logZ);
    });
    const ours = await scope(() => {
      const logP = logSoftmax(Tensor.from(backend, concatFloats(rows), size));
      const questions = { next: [size - 1, size - 1], targets: [77, 77], predictions: 1 };
      return figuresOf(logP, gather(logP, Uint32Array.of(0, 0)), questions);
    });
    for (const [i, logP] of [p, q].entries()) {
      const { entropy, crossEntropy, kl, top, rank } = ours[i];
      expectClose([entropy, crossEntropy], [-sum(logP.map((x) => Math.exp(x) * x)), -logP[size - 1]], 5e-3);
      const exact = sum(p.map((x, token) => Math.exp(x) * (x - logP[token])));
      expect(Math.abs(kl - exact)).toBeLessThanOrEqual(1e-3 * exact);
      expect(top).toBe(logP.indexOf(logP.reduce((a, b) => Math.max(a, b))));
      // Subtracting log Z in f32 may make a neighbour tie.
      expectClose([rank], [1 + logP.filter((x) => x > logP[77]).length], 2);
    }
  });

  test("a warm start finds the rotation that turns a layer's vectors into the final ones", async () => {
    const [random, regression] = [seededRandom(1), new Regression(1, 3)];
    const rotation = [0.6, -0.8, 0, 0, 0, 1, 0.8, 0.6, 0];
    for (let batch = 0; batch < 4; batch++) {
      const h = Float32Array.from({ length: 3 * 1000 }, (_, i) => normal(random) + (i % 3));
      const final = h.map((_, i) => 50 * sum([0, 1, 2].map((j) => rotation[(i % 3) * 3 + j] * h[i - (i % 3) + j])));
      await regression.add(backend, [h, final]);
    }
    const translator = { weight: new Float32Array(9), bias: new Float32Array(3) };
    await regression.solve(0, translator, signal);
    // The ridge, of 1.5 tokens in 4,000, pulls it off by a little.
    expectClose(flat([translator]), [...rotation.map((entry, i) => entry - Number(i % 4 === 0)), 0, 0, 0], 5e-3);
  });

  // Between them: a layer norm with a bias, an RMS norm and a soft cap.
  describe.each(["gpt2", "gemma2"])("%s", (name) => {
    const source = async (path) => bytesSource(path, await readFixture(path));
    let expected;
    let transformer;
    let translators;
    let passages;
    beforeAll(async () => {
      expected = JSON.parse(new TextDecoder().decode(await readFixture(`lens/${name}/expected.json`)));
      const files = ["config.json", "model.safetensors"].map((file) => source(`architectures/${name}/${file}`));
      ({ transformer } = await openSource(pickModel(name, await Promise.all(files)), name, name, async () => backend));
      const [weights, config] = [await source(`lens/${name}/params.pt`), await source(`lens/${name}/config.json`)];
      translators = await (await readTunedLens({ weights, config })).translators();
      passages = expected.texts.map((tokens) => ({ tokens, first: 1, end: tokens.length }));
    });
    afterAll(() => transformer.dispose());

    test.each([
      ["logit", undefined],
      ["tuned", 10 * 32],
    ])("the %s lens gives tuned-lens's figures, for one prompt and between two", async (kind, logitsAtOnce) => {
      const { tokens, other, target, foil, [kind]: theirs } = expected;
      const options = { translators: kind === "tuned" ? translators : undefined, target, foil, logitsAtOnce };
      const ours = await readLens(transformer, [tokens, other], { ...options, predictions: 3 }, UNWATCHED);
      for (const figure of ["top", "rank"]) expect(all(ours, figure)).toEqual(theirs[figure]);
      for (const figure of ["entropy", "kl", "logitDifference"]) expectClose(all(ours, figure), theirs[figure]);
      expectClose(
        all(ours, "crossEntropy").filter((value) => value !== null),
        theirs.crossEntropy.filter((_, i) => (i + 1) % tokens.length > 0),
      );
      expectClose(
        all(ours, "predictions").map(([[, p]]) => p),
        theirs.maxProbability,
      );
      expectClose(all(ours.difference, "kl"), theirs.klToOther);
      // tuned-lens's "JS divergence" is the mean of both KLs, and its "total variation" the largest change.
      expectClose(all(ours.difference, "symmetricKl"), theirs.jsToOther);
      expectClose(
        all(ours.difference, "changes").map(([first]) => Math.abs(first?.[1] ?? 0)),
        theirs.tvToOther,
      );
    });

    test("an evaluation is the mean of tuned-lens's figures", async () => {
      const { tokens } = expected;
      const ours = await evaluateLens(transformer, [{ tokens, first: 1, end: 6 }], translators, UNWATCHED);
      const means = (values) =>
        [0, 1, 2].map((depth) => values.slice(depth * 7 + 1, depth * 7 + 6).reduce((a, b) => a + b) / 5);
      for (const kind of ["logit", "tuned"]) {
        const agreement = expected[kind].top.map((top, i, tops) => Number(top === tops[14 + (i % 7)]));
        for (const figure of ["kl", "crossEntropy", "entropy", "agreement"])
          expectClose(all(ours[kind], figure), means({ ...expected[kind], agreement }[figure]));
      }
    });

    test("the loss's gradient is PyTorch's, in groups of any size", async () => {
      const gradients = translators.map(() => ({ weight: new Float32Array(256), bias: new Float32Array(16) }));
      const [unembed, stream] = [await unembedOf(transformer), await streamOf(transformer, passages, signal)];
      const options = { share: 1 / 9, signal, advance() {}, logitsAtOnce: 7 * 32 };
      await addGradients(unembed, stream, translators, gradients, options);
      expectClose(flat(gradients), expected.gradient, 2e-5);
    });

    test("three steps give the losses and the weights of tuned-lens's optimiser", async () => {
      const recipe = {
        warmStart: 0,
        steps: 3,
        batchSize: 9,
        learningRate: 1,
        momentum: 0.9,
        weightDecay: 0.05,
        seed: 0,
      };
      const ours = await trainLens(transformer, passages, recipe, { store: memoryStore(), key: "lens" }, UNWATCHED);
      expectClose(ours.loss, expected.trained.loss, 2e-5);
      expectClose(flat(ours.translators), expected.trained.weights, 2e-5);
    });

    test("no tensor grows with layers × tokens × vocabulary, and all are freed", async () => {
      const tokens = Array.from({ length: 12 }, (_, i) => i);
      const read = () => readLens(transformer, [tokens], { translators, predictions: 3, logitsAtOnce: 128 }, UNWATCHED);
      await read();
      const [made, freed] = ["allocate", "free"].map((method) => vi.spyOn(backend, method));
      const softmax = vi.spyOn(backend, "softmax");
      await read();
      const distributions = softmax.mock.calls.filter(([{ cols }]) => cols === 32);
      expect(Math.max(...distributions.map(([{ rows }]) => rows))).toBe(4);
      const recipe = { warmStart: 9, steps: 1, batchSize: 4, learningRate: 1, momentum: 0.9, weightDecay: 0, seed: 0 };
      await trainLens(transformer, passages, recipe, { store: memoryStore(), key: "lens" }, UNWATCHED);
      expect(freed.mock.calls.length).toBe(made.mock.calls.length);
    });
  });
}
