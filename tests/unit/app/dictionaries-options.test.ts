import { expect, test } from "vitest";
import { isTrained, METHODS } from "../../../src/app/dictionaries/methods.ts";
import { choicesOf, OPTIONS, optionsOf, RARE_OPTIONS, valuesOf } from "../../../src/app/dictionaries/options.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { checkSettings } from "../../../src/methods/decomposition/decompose.ts";
import { recipeOf } from "../../../src/methods/training/recipe.ts";

// What a field needs beside it.
const COSINE = { schedule: "cosine", learningRate: 1 };
const BESIDE = { finalRate: COSINE, cycles: COSINE };

function engineTakes(method, name) {
  const values = valuesOf({ [name]: choicesOf(OPTIONS[name])?.at(-1) ?? "1" }, [name]);
  const kind = isTrained(method)
    ? { method: "train", architecture: method }
    : { method: "decompose", algorithm: method };
  try {
    const spec = parseSpec({ ...kind, ...BESIDE[name], ...values, toy: {}, out: "out" }, "It");
    if (isTrained(method)) recipeOf(spec, { dIn: 32, width: 64, seed: 0 });
    else checkSettings(spec);
    return true;
  } catch {
    return false;
  }
}

// The engine lets any concept method have a seed or a sample size, whether it uses them or not.
const REFUSABLE = RARE_OPTIONS.filter((name) => name !== "seed" && name !== "sampleSize");

test.each(METHODS)("the form for %s has the fields that the engine takes", (method) => {
  expect(optionsOf(method, REFUSABLE)).toEqual(REFUSABLE.filter((name) => engineTakes(method, name)));
});

test("typed numbers become a spec's values, and a comma that could mean two things is refused", () => {
  const typed = { width: "64, 512", learningRate: "3e-4", prefixes: "8", glu: "yes", k: " " };
  expect(valuesOf(typed, Object.keys(typed))).toEqual({
    width: [64, 512],
    learningRate: 3e-4,
    prefixes: [8],
    glu: true,
  });
  expect(() => valuesOf({ width: "1,024" }, ["width"])).toThrow("without a comma");
  expect(() => valuesOf({ k: "2.5" }, ["k"])).toThrow("whole number");
});
