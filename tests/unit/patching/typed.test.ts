/** What people type: lists of numbers in the page, and a subject's words. */
import { afterAll, expect, test } from "vitest";
import { directionsOf, hooksIn, indicesOf, receiversOf } from "../../../src/app/model/steps/typed.ts";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { promptOf, transformerOf } from "../../../src/experiments/inputs/transformer.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { positionsOfWords } from "../../../src/methods/patching/prompt.ts";
import { memoryStore } from "../../../src/storage/memory.ts";

const context = { ...nodeContext("public", UNWATCHED), store: memoryStore() };
afterAll(() => context.runtime.dispose());

test.each([
  ["", undefined],
  ["1, 3-5, -1", [1, 3, 4, 5, -1]],
  ["[2 −1]", [2, -1]],
  ["2 - 3; 6–7", [2, 3, 6, 7]],
  ["5-3, 1.5, x", [Number.NaN, Number.NaN, Number.NaN]],
])("the indices %j are %j", (typed, indices) => expect(indicesOf(typed)).toEqual(indices));

test("directions are read from lines, JSON and NumPy's wrapped output", () => {
  for (const typed of ["1 -2\n3e-1, 4\n", "[[1, -2], [0.3, 4]]", "[[ 1.\n -2. ]\n [ 0.3  4. ]]"])
    expect(directionsOf(typed).map(String)).toEqual(["1,-2", "0.3,4"]);
  expect(directionsOf("1 2 ... 9")).toEqual([[]]);
});

test("layers may be ranges of any size, or all", () => {
  expect(hooksIn("2, 9-11", "x")).toEqual(["blocks.2.x", "blocks.9.x", "blocks.10.x", "blocks.11.x"]);
  expect([" * ", "", "last", "-1"].map((typed) => hooksIn(typed, "x"))).toEqual([["blocks.*.x"], [], [], []]);
});

test("a receiver needs its layer, head and input", () => {
  expect(receiversOf("15.3.Q, L2H1.v, 2.0")).toMatchObject([
    { layer: 15, head: 3, input: "q" },
    { layer: 2, head: 1, input: "v" },
    { layer: Number.NaN },
  ]);
});

test("a subject is the tokens that hold any part of it, and must stand in the prompt once", async () => {
  const { model } = await transformerOf("gemma-3-270m", context);
  const prompt = await promptOf(model, { text: "A bos 𓀀 saw a Tower, a Tower" }, "The prompt");
  const found = (words) => positionsOfWords({ ...prompt, shown: "" }, words, 2);
  expect(found("bos")).toEqual([2]);
  expect(found("𓀀").map((position) => prompt.labels[position])).toEqual(["", "", "", "𓀀"]);
  expect(found("ower, a").map((position) => prompt.labels[position])).toEqual([" Tower", ",", " a"]);
  expect(() => found("Tower")).toThrow(/more than once/);
  expect(() => found("tower")).toThrow(/is not in the prompt/);
}, 120_000);

test("an answer of several tokens is refused with its tokens, and a word without its space gets a warning", async () => {
  const spec = { method: "patch", clean: "A cat", corrupt: "A dog", answer: " New York", foil: "Rome" };
  const warnings = [];
  await expect(
    run(parseSpec(spec, "The spec"), { ...context, warn: (message) => warnings.push(message) }),
  ).rejects.toThrow('2 tokens: " New", " York"');
  expect(warnings).toEqual([expect.stringContaining('give " Rome"')]);
}, 120_000);

test("over a whole vocabulary, the clean run's divergence from itself is 0", async () => {
  const spec = { method: "patch", clean: "A cat", corrupt: "A dog", answer: " sat", metric: "kl-divergence" };
  const { clean } = await run(parseSpec({ ...spec, compute: "exact" }, "The spec"), context);
  expect(Math.abs(clean)).toBeLessThan(1e-6);
}, 120_000);
