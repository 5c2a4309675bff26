/** What needs only one back end: ONNX classifiers, units, the sampled explainers and the messages. */
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { attributeSummary } from "../../../src/cli/summaries/attribution.ts";
import { range, sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource, readAll } from "../../../src/formats/source.ts";
import { measureCurves } from "../../../src/methods/attribution/curves.ts";
import { gaussLegendre } from "../../../src/methods/attribution/quadrature.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { neuronFiles } from "../engine/sae-files.ts";
import { fixture, refusal, SEEDED } from "../formats/support.ts";
import { readExpected } from "../models/expected.ts";
import { CONTINUATION, expectClose, TOKENS } from "./suite.ts";

const ROOT = resolve("tests/reference");
const [captum, interpreto] = ["captum", "interpreto"].map((name) =>
  JSON.parse(readFileSync(`${ROOT}/attribution/${name}.json`, "utf8")),
);
const context = { ...nodeContext(ROOT, UNWATCHED), store: memoryStore() };
const scratch = mkdtempSync(join(tmpdir(), "loupe-attribution-"));
afterAll(() => {
  context.runtime.dispose();
  rmSync(scratch, { recursive: true });
});

const TEXT = "The cats sat in Paris. A dog ran.";
const attribute = (fields) => run(parseSpec({ method: "attribute", ...fields }, "spec"), context);
const llama = (fields) => attribute({ model: "architectures/llama", tokens: TOKENS, ...fields });
const classify = (fields) => attribute({ model: "attribution/classifier", text: TEXT, ...fields });

/** A tiny language model with the classifier's tokenizer, whose [CLS] is its BOS. */
const speaking = join(scratch, "speaking");
cpSync(`${ROOT}/architectures/gpt2`, speaking, { recursive: true, filter: (path) => !path.endsWith(".gguf") });
cpSync(`${ROOT}/attribution/classifier/tokenizer.json`, `${speaking}/tokenizer.json`);

describe("an ONNX classifier", () => {
  test.each([
    ["token", ["the", "cat", "s", "sat", "in", "paris", ".", "a", "dog", "ran", "."]],
    ["word", ["the", "cats", "sat", "in", "paris", ".", "a", "dog", "ran", "."]],
    ["sentence", ["the cats sat in paris.", "a dog ran."]],
  ])("occluding each %s gives Captum's scores", async (unit, texts) => {
    const result = await classify({ unit, target: "good" });
    expect(result.units.map(({ text }) => text.trim())).toEqual(texts);
    expectClose(result.explanations[0].unitScores, captum.classifier[unit]);
    expectClose(sum(result.scores), sum(captum.classifier[unit]));
    expect(result.baseline).toBe('the token "[MASK]"');
  });

  test.each([
    ["token", 20],
    ["word", 4],
  ])("both curves by %s, and their areas, are Interpreto's", async (unit, curveSteps) => {
    const { curves } = (await classify({ unit, curveSteps, target: 2, curves: true })).explanations[0];
    for (const kind of ["deletion", "insertion"])
      expectClose(
        [curves[kind].area, curves[kind].values],
        [interpreto[unit][kind].area, interpreto[unit][kind].values],
        2e-6,
      );
  });

  test("without a target, the likeliest class is explained", async () => {
    const { logits } = captum.classifier;
    const id = logits.indexOf(Math.max(...logits));
    const [target] = (await classify({})).targets;
    expect(target).toMatchObject({ id, label: ["bad", "fair", "good"][id] });
    expectClose(target.probability, Math.exp(logits[id]) / sum(logits.map(Math.exp)));
  });

  test("a multi-label classifier's probability is a sigmoid", async () => {
    const model = join(scratch, "multi");
    cpSync(`${ROOT}/attribution/classifier`, model, { recursive: true });
    writeFileSync(`${model}/config.json`, '{"problem_type": "multi_label_classification"}');
    const [target] = (await classify({ model, target: "1" })).targets;
    expectClose(target.probability, 1 / (1 + Math.exp(-captum.classifier.logits[1])));
  });

  test.each([
    ["Dog", "dog"],
    [8, "sat"],
    ["[UNK]", "[UNK]"],
  ])("the baseline %j is the token %j", async (token, name) => {
    expect((await classify({ baseline: { token } })).baseline).toBe(`the token "${name}"`);
  });

  test("without a mask token, the unknown token stands in", async () => {
    expect((await classify({ model: "onnx/classifier" })).baseline).toBe('the token "[UNK]"');
  });

  test.each([
    [{ explainer: "saliency" }, /Saliency needs gradients.*Use occlusion/],
    [{ target: "great" }, /no class "great".*"bad", "fair", "good"/],
    [{ target: 3 }, /no class "3"/],
    [{ maxTokens: 3 }, /writes no text/],
    [{ baseline: "zero" }, /Name one token/],
    [{ baseline: { token: "cats" } }, /"cats" is not one token/],
    [{ baseline: { token: "zebra" } }, /"zebra" is not one token/],
    [{ baseline: { token: 9999 } }, /"9999" is not one token/],
    [{ text: " " }, /prompt is empty/],
    [{ text: "dog ".repeat(600) }, /602 tokens.*at most 512/],
    [{ model: "onnx/encoder" }, /no output named logits/],
    [{ model: "onnx/vit" }, /reads images/],
  ])("refusal %#", async (fields, message) => {
    expect(await refusal(classify(fields))).toMatch(message);
  });
});

describe("a language model", () => {
  test.each([
    ["smoothgrad", "saliency", "llama", 2000],
    ["gradient-shap", "integrated-gradients", "gpt2", 600],
  ])("%s approaches Captum's expectation, which %s misses", async (explainer, twin, name, samples) => {
    const fields = { model: `architectures/${name}`, tokens: TOKENS, target: 28, explainer, samples, noise: 0.5 };
    const expected = captum.sampled[explainer];
    const distance = (scores) =>
      Math.hypot(...expected.map((value, i) => scores[i + 1] - value)) / Math.hypot(...expected);
    expect(distance((await attribute(fields)).scores)).toBeLessThan(0.05);
    expect(distance(captum.models[name][twin])).toBeGreaterThan(0.2);
  });

  test("with neurons as features there is no error, and at the embeddings they add up to Captum's gradient × input", async () => {
    const path = join(scratch, "neurons.safetensors");
    writeFileSync(path, await readAll(neuronFiles(16).weights));
    const fields = {
      model: "architectures/llama",
      tokens: TOKENS,
      target: 28,
      top: 32,
      dictionary: { path, hook: "hook_embed" },
    };
    const { features, error } = await run(parseSpec({ method: "attribute-features", ...fields }, "spec"), context);
    const byToken = range(TOKENS.length).map((i) => sum(features.map(({ attributions }) => attributions[i])));
    expectClose(byToken.slice(1), captum.models.llama["gradient-x-input"].slice(1));
    expectClose([error.attribution, error.ablation, error.share], [0, 0, 0]);
  });

  test("a feature's attribution to a word is the sum of its tokens'", async () => {
    const path = join(scratch, "neurons.safetensors");
    writeFileSync(path, await readAll(neuronFiles(16).weights));
    const fields = { method: "attribute-features", model: speaking, text: "The cats sat", target: 5 };
    const by = (unit) => run(parseSpec({ ...fields, dictionary: { path, hook: "hook_embed" }, unit }, "spec"), context);
    const [tokens, words] = [await by("token"), await by("word")];
    expect(words.units.map(({ text }) => text.trim())).toEqual(["the", "cats", "sat"]);
    for (const [i, { attributions }] of tokens.features.entries()) {
      const [, the, cat, s, sat] = attributions;
      expectClose(words.features[i].attributions, [the, cat + s, sat]);
    }
  });

  test("the seed alone decides the noise and the random orders", async () => {
    const draw = (seed) => llama({ explainer: "gradient-shap", samples: 3, curves: true, seed });
    const [first, again, other] = [await draw(1), await draw(1), await draw(2)];
    expect(again).toEqual(first);
    expect(other.scores).not.toEqual(first.scores);
    expect(other.curves.random).not.toEqual(first.curves.random);
  });

  test("too few steps get a warning, in the summary too, and enough get none", async () => {
    const fields = { target: 28, explainer: "integrated-gradients" };
    const rough = await llama({ ...fields, steps: 1 });
    expect(attributeSummary(rough, { score: "logit", unit: "token" }).at(-1)).toMatch(/not converged in 1 step\./);
    expect((await llama({ ...fields, steps: 128 })).warnings).toEqual([]);
  });

  test("a written text is transformers' greedy one, and is explained as if it were given", async () => {
    const { tokens, greedy } = await readExpected(
      bytesSource("expected", fixture("architectures/llama/expected.safetensors")),
    );
    const written = await llama({ tokens: [...tokens], maxTokens: 3 });
    expect(written).toEqual(await llama({ tokens: [...tokens], continuation: [...greedy.slice(0, 3)] }));
  });

  test.each([
    ["sum", (a, b) => a + b],
    ["mean", (a, b) => (a + b) / 2],
    ["max", Math.max],
    ["min", Math.min],
    ["signed-max", (a, b) => (a * a > b * b ? a : b)],
  ])("a word's score is the %s of its tokens'", async (aggregation, of) => {
    const result = await attribute({ model: speaking, text: "The cats sat", target: "in", unit: "word", aggregation });
    expect(result.units.map(({ positions }) => positions)).toEqual([[1], [2, 3], [4]]);
    expectClose(result.explanations[0].unitScores[1], of(result.scores[2], result.scores[3]));
  });

  test("a target that would go on with the prompt's last word gets a warning", async () => {
    const warnings = [];
    for (const target of ["sat", " ran"]) {
      const spec = parseSpec({ method: "attribute", model: speaking, text: "The cat", target }, "spec");
      await run(spec, { ...context, warn: (message) => warnings.push(message) });
    }
    expect(warnings).toEqual([expect.stringContaining('give " sat"')]);
  });

  test("a word is never partly the prompt's, and a target sees only what comes before it", async () => {
    const fields = {
      model: speaking,
      text: "The cat",
      continuation: "s sat cats ran",
      unit: "word",
      explainer: "occlusion",
    };
    const { units, promptUnits, explanations } = await attribute(fields);
    expect([units.map(({ text }) => text.trim()), promptUnits]).toEqual([["the", "cat", "s", "sat", "cats"], 2]);
    expect(explanations[0].byTarget.map((row) => row.filter((score) => score !== 0).length)).toEqual([2, 3, 4, 5, 5]);
  });

  test.each([
    [{ model: speaking, target: "cats" }, /is 2 tokens: "cat", "s".*"continuation"/],
    [{ target: 1, continuation: CONTINUATION }, /both "target" and "continuation"/],
    [{ target: 32 }, /only the ids 0 to 31/],
    [{ continuation: Array(65).fill(1) }, /65 tokens.*1 to 64/],
    [{ continuation: Array(60).fill(1) }, /limit is 64 in all/],
    [{ tokens: [2] }, /prompt is empty/],
    [{ unit: "word" }, /without a tokenizer/],
    [{ continuation: Array(20).fill(1), explainer: "smoothgrad", samples: 4096 }, /81,920 copies of 26 tokens/],
  ])("refusal %#", async (fields, message) => {
    expect(await refusal(llama(fields))).toMatch(message);
  });
});

test("n nodes integrate every power below 2n exactly", () => {
  const property = fc.property(fc.integer({ min: 1, max: 300 }), fc.nat(), (count, draw) => {
    const power = draw % (2 * count);
    expect(sum(gaussLegendre(count).map(({ node, weight }) => weight * node ** power))).toBeCloseTo(
      1 / (power + 1),
      10,
    );
  });
  fc.assert(property, { ...SEEDED, numRuns: 20 });
});

test("where effects add up, the true order has the best areas, and each order's two areas add up to the whole", async () => {
  const weights = fc.array(fc.integer({ min: 0, max: 99 }), { minLength: 1, maxLength: 12 });
  const property = fc.asyncProperty(weights, fc.nat(), async (effects, seed) => {
    const left = (removed) => [sum(effects) - sum(removed.map((position) => effects[position]))];
    const subject = { without: async ({ count, at }) => range(count).map((i) => left(at(i))) };
    const units = effects.map((_, i) => ({ positions: [i] }));
    const { ranked, shared } = await measureCurves(subject, units, [effects], {
      curveSteps: 20,
      randomOrders: 4,
      seed,
    });
    for (const [i, area] of shared.randomAreas.deletion.entries()) {
      expect(ranked[0].deletion.area).toBeLessThanOrEqual(area + 1e-9);
      expect(area + shared.randomAreas.insertion[i]).toBeCloseTo(sum(effects), 9);
    }
    expect(shared.random.deletion.area).toBeCloseTo(sum(shared.randomAreas.deletion) / 4, 9);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 50 });
});
