import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { summarize } from "../../../src/cli/summary.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { EXAMPLE, EXAMPLE_TEXT } from "../../../src/experiments/example.ts";
import { run } from "../../../src/experiments/run.ts";
import { Features, ifStored } from "../../../src/experiments/runners/features/features.ts";
import { Runtime } from "../../../src/experiments/runtime.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { withSavedRecords } from "../../../src/storage/saved-records.ts";

const PYTORCH = JSON.parse(readFileSync("tests/reference/feature-pages.json", "utf8"));
const SLOW = 300_000;

const base = nodeContext("public", UNWATCHED);
afterAll(() => base.runtime.dispose());
const fresh = () => ({ ...base, store: memoryStore() });
const noBackend = new Runtime(() => Promise.reject(new Error("No back end should start.")));

function spec(texts, more = {}) {
  const prompts = typeof texts === "string" ? texts : texts.map((text) => ({ text, set: "all" }));
  return parseSpec({ method: "features", prompts, ...more }, "The test");
}

function expectPairs(found, expected, tolerance) {
  expect(found.map(([name]) => name)).toEqual(expected.map(([name]) => name));
  for (const [i, [, value]] of expected.entries()) expect(Math.abs(found[i][1] - value)).toBeLessThan(tolerance(value));
}

/** Effects are kept to four digits, and cosines to four decimals. */
function expectWeights({ logits, neighbours, tree }, expected) {
  for (const side of ["promoted", "suppressed"])
    expectPairs(logits[side], expected[side], (value) => 6e-4 * Math.abs(value));
  expectPairs(neighbours, expected.neighbours, () => 1e-4);
  expectPairs(
    tree.children.map(({ feature, cosine }) => [feature, cosine]),
    expected.children,
    () => 1e-4,
  );
}

test("statistics, examples, logit effects and relatives equal PyTorch's, and are stored", {
  timeout: SLOW,
}, async () => {
  const asked = spec(PYTORCH.texts, { features: PYTORCH.features.map(({ index }) => index), related: [EXAMPLE.fine] });
  const context = fresh();
  const result = await run(asked, context);
  expect(result.corpus).toMatchObject({ passages: PYTORCH.texts.length, tokens: PYTORCH.tokens });
  for (const [i, expected] of PYTORCH.features.entries()) {
    const found = result.features[i];
    const expectNear = (a, b) => expect(Math.abs(a - b)).toBeLessThan(1e-4 * expected.max);
    expect(found).toMatchObject({ count: expected.count, density: expected.density, histogram: expected.histogram });
    expectNear(found.mean, expected.mean);
    expectNear(found.max, expected.max);
    expect(found.top.map(({ pieces }) => pieces.join(""))).toEqual(expected.top.map(({ text }) => text));
    for (const [rank, { activations }] of expected.top.entries())
      for (const [token, value] of activations.entries()) expectNear(found.top[rank].activations[token], value);
    expectNear(found.words[0][1], expected.max);
    expectWeights(found, expected);
  }
  expect(summarize(asked, result)).toContain(`Feature 446 fires on ${PYTORCH.features[0].count} tokens`);
  expect(await run(asked, { ...context, runtime: noBackend })).toEqual(result);
});

test("the example's saved records hold every part, need no model, and equal PyTorch's", { timeout: SLOW }, async () => {
  const store = withSavedRecords(memoryStore(), async () => readFileSync(`public/${EXAMPLE.features}`));
  const related = [EXAMPLE.coarse, EXAMPLE.fine];
  const open = (dictionary) =>
    Features.open(spec(EXAMPLE.prompts, { dictionary, related }), { ...base, store, runtime: noBackend }, "stored");
  const [coarse, fine] = [await open(EXAMPLE.coarse), await open(EXAMPLE.fine)];
  for (const expected of PYTORCH.features) {
    const [[logits], [neighbours]] = [await coarse.logits([expected.index]), await coarse.nearest([expected.index])];
    expectWeights({ logits, neighbours, tree: await coarse.tree(expected.index) }, expected);
  }
  const saved = JSON.parse(readFileSync(`public/${EXAMPLE.result}`, "utf8"));
  for (const [features, side] of [
    [coarse, "coarse"],
    [fine, "fine"],
  ]) {
    const index = await features.index();
    // The study's 5,264 tokens count each prompt's BOS.
    expect(index.corpus.tokens).toBe(5264 - 500);
    for (const { index: feature, evidence } of saved[side])
      expect(index.activity(feature).max / evidence.maxActivation).toBeCloseTo(1, 4);
    expect(await ifStored(features.vocabulary())).toBeNull();
    expect((await features.map()).x).toHaveLength(features.own.facts.features);
    expect((await features.readAndKeep(EXAMPLE_TEXT)).pieces.join("")).toBe(EXAMPLE_TEXT);
    expect(await ifStored(features.readAndKeep("Another text"))).toBeNull();
  }
  expect((await fine.logits([8191]))[0].promoted).toHaveLength(8);
});

test("a BOS inside a text is no token of the index, and a character of several tokens is one piece", {
  timeout: SLOW,
}, async () => {
  const features = await Features.open(spec(["Paris<bos> France"]), fresh(), "compute");
  const index = await features.index();
  expect(index.corpus.tokens).toBe(2);
  expect(index.search("<bos>", 5)).toEqual([]);
  expect((await features.read("a𒀱b")).pieces).toEqual(["a", "𒀱", "b"]);
});

test("a feature out of range, an empty corpus and a broken chain are refused before the model runs", async () => {
  const context = { ...fresh(), runtime: noBackend };
  await expect(run(spec(["a"], { features: [1024] }), context)).rejects.toThrow(/no feature 1024.*from 0 to 1023/);
  await expect(run(spec([" "]), context)).rejects.toThrow(/corpus has no text/);
  const elsewhere = { path: EXAMPLE.fine, hook: "blocks.3.hook_resid_post" };
  await expect(run(spec(["a"], { related: [elsewhere] }), context)).rejects.toThrow(/do not make a chain/);
});
