import { afterAll, expect, test } from "vitest";
import { withHooks } from "../../../src/api/hooks.ts";
import { nodeContext } from "../../../src/cli/context.ts";
import { summarize } from "../../../src/cli/summary.ts";
import { range, sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run as runSpec } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { fixture, refusal } from "../formats/support.ts";
import { largestError, readExpected } from "../models/expected.ts";
import { TOKENS } from "./suite.ts";

const context = { ...nodeContext("tests/reference/architectures", UNWATCHED), store: memoryStore() };
afterAll(() => context.runtime.dispose());

let passes = 0;
async function run(spec) {
  passes++;
  return runSpec(parseSpec(JSON.parse(JSON.stringify(spec)), "The spec"), context);
}
const runWithHooks = withHooks(run);
const GPT2 = { model: "gpt2/model.gguf", tokens: TOKENS };
const peer = (name) => readExpected(bytesSource(name, fixture(`components/${name}.safetensors`)));

test("a hook that changes its rows in place gives TransformerLens's logits", async () => {
  const flipLastHead = async (rows) => {
    for (const row of rows) row.push(...row.splice(16).reverse());
  };
  const { logits } = await runWithHooks({ ...GPT2, logits: [-1] }, { "blocks.0.hook_v_input": flipLastHead });
  expect(largestError(logits[0], (await peer("gpt2")).hook_v_input)).toBeLessThan(2e-5);
});

test("hooks run in the order of the pass, each sees the changes before it, and readers cost no pass", async () => {
  const seen = [];
  passes = 0;
  await runWithHooks(GPT2, {
    "blocks.*.hook_resid_pre": (rows, { name }) => void seen.push([name, rows[3][0] === 7]),
    "h.0": (rows) => rows.map((row) => row.map(() => 7)),
  });
  expect(seen).toEqual([
    ["blocks.0.hook_resid_pre", false],
    ["blocks.1.hook_resid_pre", true],
  ]);
  expect(passes).toBe(2);
});

test.each(["gpt2", "qwen2"])("with %s's weights processed, heads have TransformerLens's effects", async (name) => {
  const processing = {
    foldLn: true,
    foldValueBiases: true,
    centerUnembed: true,
    centerWritingWeights: name === "gpt2",
  };
  const spec = { ...GPT2, model: `${name}/model.gguf`, method: "components", position: -3, answer: 5, foil: 11 };
  const { heads } = await run({ ...spec, processing });
  expect(largestError(heads.flat(), (await peer(name)).heads)).toBeLessThan(2e-5);
});

test("a feature's direct effect is what its vector adds to the logit of the default model", async () => {
  const text = "She moved to Lyon and learned";
  const dictionary = "example/coarse";
  const spec = parseSpec({ method: "components", text, answer: " French", foil: " German", dictionary }, "The spec");
  const found = await run(spec);
  const { hook, features, total, bias, error, otherFeatures } = found.dictionary;
  expect(sum(features.map(({ effect }) => effect)) + bias + error + otherFeatures).toBeCloseTo(total, 6);
  expect(summarize(spec, found)).toContain(`Feature at ${hook}`);

  // The naive way: send the feature's share of the output through the final norm, whose scale is frozen.
  const { activations } = await run({ method: "cache", text, hooks: [hook, "ln_final.hook_scale"] });
  const { features: codes, output } = await run({ method: "encode", dictionary, input: [activations[hook].at(-1)] });
  expect(features[0].activation).toBeCloseTo(codes[0][features[0].index], 2);
  const { logits } = await run({
    method: "cache",
    text,
    startAt: { layer: 18, resid: found.tokens.map(() => output[0]) },
    replace: { "ln_final.hook_scale": activations["ln_final.hook_scale"] },
    logits: [-1],
  });
  expect(logits[0][found.answer.id] - logits[0][found.foil.id]).toBeCloseTo(total - error, 3);
});

/** Finite in f32, with products that are not. */
const HUGE = TOKENS.map((_, row) => range(16).map((i) => ((row >> (i % 4)) & 1 ? -3.4e38 : 3.4e38)));

test.each([
  [{ hooks: ["blocks.1.hook_mlp_out"], stopAt: 1 }, /never reaches "blocks.1.hook_mlp_out"/],
  [{ loss: true, stopAt: 1 }, /no logits and no loss/],
  [{ stopAt: 3 }, /has 2 blocks/],
  [{ logits: [9] }, /9 tokens, so there is no position 9/],
  [{ loss: true, replace: { hook_embed: [[1, 2]] } }, /has 1 row of 2\. Give 9 rows of 16/],
  [{ loss: true, replace: { "blocks.*.hook_mlp_out": [[1]] } }, /Name each hook in full/],
  [{ loss: true, replace: { hook_embed: TOKENS.map(() => Array(16).fill(1e39)) } }, /overflowed/],
  [{ logits: range(9), replace: { "ln_final.hook_out": HUGE } }, /overflowed at its logits/],
  [{ loss: true, replace: { "ln_final.hook_out": HUGE } }, /overflowed at its logits/],
  [{}, /asks for nothing/],
])("a bad cache is refused with its cause (%#)", async (fields, message) => {
  expect(await refusal(run({ method: "cache", ...GPT2, ...fields }))).toMatch(message);
});

test("a foil that is the answer, or the model's own choice, is refused", async () => {
  const split = (fields) => run({ method: "components", ...GPT2, ...fields });
  expect(await refusal(split({ answer: 3, foil: 3 }))).toMatch(/^The answer and the foil are the same/);
  const { answer } = await split({});
  expect(await refusal(split({ foil: answer.id }))).toMatch(/^The model's own choice and the foil/);
});

test("an answer of several tokens is refused with its tokens", async () => {
  const message = await refusal(run({ method: "components", text: "It is in", answer: " Aix-en-Provence" }));
  expect(message).toMatch(/is \d tokens: " Aix", "-", "en"/);
});
