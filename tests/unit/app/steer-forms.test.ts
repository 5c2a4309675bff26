import { expect, test } from "vitest";
import { checked } from "../../../src/app/run/checked.ts";
import { draftOf } from "../../../src/app/steer/draft.ts";
import { RULES } from "../../../src/app/steer/rules.ts";
import { comparisonSpec, sweepSpec } from "../../../src/app/steer/specs.ts";
import { EXAMPLE_SPEC } from "../../../src/experiments/example.ts";

const check = (spec) => checked(spec, RULES);
const { draft } = draftOf();
const ROW = { dictionary: "example/coarse", feature: 1, mode: "add", strength: 1 };
const VECTOR = { positive: "a", negative: "b", hook: "hook_embed", strength: 1 };
const sweep = (change, row = ROW) => sweepSpec({ ...draft, ...change }, [row], "gemma-3-270m");
const comparison = (change) => comparisonSpec({ ...draft, ...change }, EXAMPLE_SPEC);

test("lists of numbers are read as people type them", () => {
  expect(check(comparison({ coarseFeatures: "C-446,348", norms: "500, 1.5e3;2" }))).toMatchObject({
    coarseFeatures: [446, 348],
    norms: [500, 1500, 2],
  });
});

test.each([
  [/no commas within them/, comparison({ norms: "1,220 2,440" })],
  [/fine features must be whole numbers/, comparison({ fineFeatures: "1 two" })],
  [/2 to 2,000 neutral prompts/, comparison({ neutral: "one" })],
  [/each of its two boxes/, sweep({ vectors: [{ ...VECTOR, negative: " " }] })],
  [/needs a hook/, sweep({ vectors: [{ ...VECTOR, hook: "" }] })],
  [/feature’s number/, sweep({}, { ...ROW, feature: -1 })],
  [/Top-p must/, sweep({ topP: 0 })],
  [/“New tokens”/, sweep({ maxTokens: 2.5 })],
])("a form's fault is said in the form's words: %s", (message, spec) => {
  expect(() => check(spec)).toThrow(message);
});
