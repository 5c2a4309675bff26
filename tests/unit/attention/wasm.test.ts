import { expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { circuitsOf } from "../../../src/methods/attention/circuits.ts";
import { rescore, targetOf } from "../../../src/methods/attention/detector.ts";
import { detectHeads } from "../../../src/methods/attention/heads.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { runWithCache } from "../../../src/models/pass/cache.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { fixture, refusal } from "../formats/support.ts";
import { largestError } from "../models/expected.ts";
import { processingSuite } from "./processing-suite.ts";
import { attentionSuite, circuits, detection } from "./suite.ts";
import { tinyModels } from "./tiny.ts";

const tiny = tinyModels(() => createWasmBackend({ threads: 1, spawn: spawnNodeWorker }), fixture);

processingSuite(tiny, [
  ...["gemma2", "gemma3", "qwen2", "qwen3", "gpt2", "neo", "neox", "neox-serial", "llama-biases"],
  ...["opt", "gptj", "phi", "phi3", "architectures/llama/model.gguf"],
]);
attentionSuite(tiny, ["gpt2", "gemma2", "qwen2"]);

test("a prompt that goes through the cache in pieces scores as in one pass", async () => {
  const transformer = await tiny.open("gemma2");
  const tokens = range(300).map((i) => (i * i) % 31);
  const { scores } = await detectHeads(transformer, [tokens], detection({}), UNWATCHED);
  const names = [0, 1].map((layer) => `blocks.${layer}.attn.hook_pattern`);
  const { cache } = await runWithCache(transformer, pack([tokens]), names, UNWATCHED);
  const rowOf = (name, head, query) => cache.get(name).values.subarray((query * 4 + head) * 300);
  const patterns = names.map((name) => range(4).map((head) => range(300).map((query) => rowOf(name, head, query))));
  const expected = rescore(patterns, targetOf("induction", tokens), detection({}));
  expect(largestError(scores.flat(), expected.flat())).toBeLessThan(1e-6);
  transformer.dispose();
});

test("exclusions that leave no attention score 0, and an empty pattern is warned of", async () => {
  const warnings = [];
  const settings = detection({ excludeBos: true, excludeCurrentToken: true });
  const task = { ...UNWATCHED, warn: (message) => warnings.push(message) };
  const { scores } = await detectHeads(await tiny.open("gpt2"), [[2, 3]], settings, task);
  expect(scores.flat()).toEqual([0, 0, 0, 0]);
  expect(warnings).toEqual([expect.stringContaining("comes twice")]);
});

test("pairs, a square matrix and its lower triangle give one target", () => {
  const triangle = [[0], [1, 0], [0, 0.5, 0]];
  const square = triangle.map((row) => range(3).map((key) => row[key] ?? 0));
  for (const pattern of [triangle, square, JSON.parse('{"pairs": [[1, 0], [2, 1, 0.5]]}')])
    expect(targetOf(pattern, [7, 8, 9])).toEqual(triangle);
});

test.each([
  [{ pattern: [[1]] }, 3, "1 row, but the prompt has 3 tokens"],
  [{ pattern: [[1], [1], [1]] }, 3, "row 1 has 1 number"],
  [{ pattern: { pairs: [[1, 2]] } }, 3, "later position 2"],
  [{ pattern: { pairs: [[3, 0]] } }, 3, "names position 3"],
  [{ heads: [[0, 2]] }, 3, "no head 2 in layer 0"],
  [{}, 1, "at least two tokens"],
  [{ withPatterns: true }, 129, "at most 128"],
])("the detector refuses %j on %i tokens", async (fields, length, message) => {
  const detecting = detectHeads(await tiny.open("gpt2"), [Array(length).fill(2)], detection(fields), UNWATCHED);
  expect(await refusal(detecting)).toContain(message);
});

test("circuits refuse an absent layer and a model too large, and one layer has no pairs", async () => {
  const { model } = await tiny.open("gpt2");
  const measure = (of, fields) => circuitsOf(of, tiny.backend, circuits(fields), UNWATCHED);
  expect(await refusal(measure(model, { layers: [2] }))).toContain("no layer 2");
  const large = { ...model, config: { ...model.config, dModel: 4096, dHead: 128, nHeads: 32, layers: range(32) } };
  expect(await refusal(measure(large, {}))).toContain("at most 2 layers");
  expect((await measure(model, { layers: [1] })).composition.V.flat(3)).toEqual([0, 0, 0, 0]);
});

test("a cancel ends either method at any step, with every tensor freed", async () => {
  const { model } = await tiny.open("gemma2");
  let live = 0;
  const backend = new Proxy(tiny.backend, {
    get: (target, name) =>
      typeof target[name] !== "function"
        ? target[name]
        : (...given) => {
            live += Number(name === "allocate") - Number(name === "free");
            return target[name](...given);
          },
  });
  for (const steps of [1, 6, 9]) {
    const controller = new AbortController();
    let seen = 0;
    const task = { ...UNWATCHED, signal: controller.signal, progress: () => ++seen === steps && controller.abort() };
    await expect(circuitsOf(model, backend, circuits({}), task)).rejects.toThrow(/abort/);
    const transformer = new Transformer(model, backend);
    await expect(detectHeads(transformer, [range(300).fill(2)], detection({}), task)).rejects.toThrow(/abort/);
    transformer.dispose();
    expect(live).toBe(0);
  }
});
