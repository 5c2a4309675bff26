import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { dot, range, sum, toRows, unitRows } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { lorsaPatterns } from "../../../src/dictionaries/lorsa/run.ts";
import { findSet } from "../../../src/dictionaries/sets/find.ts";
import { loadSet } from "../../../src/dictionaries/sets/load.ts";
import { run } from "../../../src/experiments/run.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { lorsas } from "../../../src/methods/set-training/lorsas.ts";
import { setRecipeOf } from "../../../src/methods/set-training/recipe.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { runWithCache } from "../../../src/models/pass/cache.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { tinyModels } from "../attention/tiny.ts";
import { fixture, refusal } from "../formats/support.ts";
import { specOf, tinyJob } from "../shards/support.ts";
import { expectClose, sourcesOf } from "./suite.ts";

const tiny = tinyModels(() => createWasmBackend({ threads: 1, spawn: spawnNodeWorker }), fixture);
const { fresh } = tinyJob();

const random = seededRandom(0);
const text = () =>
  range(10)
    .map(() => "abcdefgh"[Math.floor(random() * 8)])
    .join("");
const prompts = range(150).map((i) => ({ text: text(), set: i < 20 ? "test" : "train" }));
const BASE = {
  ...{ method: "train-transcoders", model: "model", prompts, heldOutSet: "test" },
  ...{ steps: 120, batchSize: 64, width: 32, k: 4 },
};

// Gemma 2 caps its scores, which a Lorsa cannot. llama-biases stands for llama, whose weights are in shards.
const COPIED = [...readdirSync("tests/reference/architectures"), "tiny-gemma3/model.gguf"].filter(
  (one) => !["gemma2", "llama"].includes(one),
);

const TOKENS = [2, 17, 5, 29, 11, 8];

/** As saved before any step, with two QK heads and four features for each of the model's heads. */
async function firstSet(name) {
  const transformer = await tiny.open(name);
  const { dModel, nHeads, layers } = transformer.config;
  const settings = specOf(BASE, { architecture: "lorsa", heads: 2 * nHeads, width: 4 * nHeads, out: "set" });
  const architecture = lorsas(setRecipeOf(settings, { layers: layers.length, dModel }), transformer, 8);
  const standard = () => ({ mean: range(dModel).map(random), std: range(dModel).map(() => 2 + 4 * random()) });
  const standards = layers.map(() => ({ input: standard(), output: standard() }));
  const zeros = Object.entries(architecture.shapes).map(([key, [rows, cols]]) => [key, new Float32Array(rows * cols)]);
  const weights = { ...Object.fromEntries(zeros), ...(await architecture.initialWeights(standards)) };
  const { files } = await architecture.files(
    { weights, standards },
    { name: "set", modelName: null, dtype: "float32" },
  );
  const at = async (hook) =>
    (await runWithCache(transformer, pack([TOKENS]), [hook], UNWATCHED)).cache.get(hook).values;
  return { ...transformer.config, standards, at, set: await loadSet(findSet("set", await sourcesOf(files)), {}) };
}

test.each(COPIED)("%s: a Lorsa starts with the model's patterns", async (name) => {
  const { set, at, nHeads, layers } = await firstSet(name);
  for (const [layer, lorsa] of set.layers.entries()) {
    const [x, own] = [await at(lorsa.hook), await at(`blocks.${layer}.attn.hook_pattern`)];
    for (const [head, rows] of (await lorsaPatterns(tiny.backend, lorsa, x)).entries()) {
      for (const [position, row] of rows.entries()) {
        // A Lorsa has no sliding window.
        const seen = row.map((weight, source) => (position - source < layers[layer].window ? weight : 0));
        const start = (position * nHeads + (head >> 1)) * TOKENS.length;
        expectClose(
          seen.map((weight) => weight / sum(seen)),
          own.subarray(start, start + position + 1),
          1e-4,
        );
      }
    }
  }
});

test("a Lorsa's first feature grows with what its head writes in the feature's direction", async () => {
  const { set, at, nHeads, dModel, standards } = await firstSet("qwen3");
  const [[lorsa], [{ output }]] = [set.layers, standards];
  const [x, written] = [await at(lorsa.hook), await at("blocks.0.attn.hook_result")];
  const [W_V, W_O] = [toRows(await readFloats(lorsa.W_V), dModel), toRows(await readFloats(lorsa.W_O), dModel)];
  const patterns = await lorsaPatterns(tiny.backend, lorsa, x);
  const shape = (values) =>
    unitRows(
      Float32Array.from(values, (value) => value - values[0]),
      values.length,
    );
  for (const feature of range(lorsa.dSae)) {
    const values = toRows(x, dModel).map((row) => dot(row, W_V[feature]));
    const direction = W_O[feature].map((weight, i) => weight / output.std[i] ** 2);
    const along = TOKENS.map((_, t) => dot(toRows(written, dModel)[t * nHeads + (feature >> 2)], direction));
    expectClose(shape(patterns[feature >> 1].map((row) => dot(row, values))), shape(along), 1e-3);
  }
});

const train = (changed) => run(specOf(BASE, changed), fresh());

test.each([
  ["lorsa", "topk", {}],
  ["lorsa", "batchtopk-across", { start: "random" }],
  ["lorsa", "jumprelu", {}],
  ["molt", "batchtopk", {}],
  ["molt", "jumprelu", {}],
  ["molt", "relu", {}],
])("a %s with %s learns %j", async (architecture, activation, more) => {
  const out = `${architecture}-${activation}`;
  const { metrics, curve } = await train({ architecture, activation, ...more, out });
  expect(curve[0].unexplained).toBeGreaterThan(0.7);
  expect(metrics.unexplained).toBeLessThan(0.2);
  expect(Math.abs(metrics.l0 - BASE.k)).toBeLessThan(1);

  // The saved files, on the model's own activations, do as the weights did in training.
  const [sets, side] =
    architecture === "lorsa" ? [{ lorsas: out, keepMlps: true }, "attention"] : [{ transcoders: out }, "mlp"];
  const spec = { method: "replace", model: "model", prompts, set: "test", ...sets };
  const { layers } = (await run(specOf(spec), fresh()))[side];
  expect(sum(layers.map(({ unexplained }) => unexplained)) / layers.length).toBeCloseTo(metrics.unexplained, 3);
});

test.each([
  ["lorsa", [{ headSize: 5 }, {}]],
  ["molt", [{}, { ranks: [2] }]],
])("%ss that were trained one by one, each in its own size, make a set", async (architecture, own) => {
  const [out, trained] = [`${architecture}-apart`, []];
  for (const [layer, sizes] of own.entries())
    trained.push((await train({ architecture, layer, steps: 20, out, ...sizes })).metrics.unexplained);
  const [sets, side] =
    architecture === "lorsa" ? [{ lorsas: out, keepMlps: true }, "attention"] : [{ transcoders: out }, "mlp"];
  const { layers } = (await run(specOf({ method: "replace", model: "model", prompts, set: "test", ...sets }), fresh()))[
    side
  ];
  expect(layers.map(({ unexplained }) => unexplained)).toEqual(trained.map((share) => expect.closeTo(share, 3)));
});

test.each([
  [{ architecture: "lorsa", headSize: 4, start: "attention" }, /^QK heads of size 4 cannot copy/],
  [{ architecture: "lorsa", width: 31 }, /^31 features cannot share 2 QK heads/],
  [{ architecture: "lorsa", heads: 1 }, /^1 QK heads cannot copy the model's 2/],
  [{ architecture: "lorsa", skip: true }, /^"skip" is for per-layer and cross-layer, not for lorsa/],
  [{ architecture: "molt", activation: "matryoshka" }, /^matryoshka is for transcoders/],
  [{ architecture: "molt", ranks: [17] }, /at most the model's width, 16/],
  [{ architecture: "molt", width: 2, k: 1 }, /^2 transforms are too few for 3 ranks/],
  [{ ranks: [2] }, /^"ranks" is for molt, not for per-layer/],
])("training refuses %j", async (changed, message) => {
  expect(await refusal(train({ ...changed, out: "refused" }))).toMatch(message);
});
