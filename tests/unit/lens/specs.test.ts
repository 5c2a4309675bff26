/** The three methods from their specs. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { summarize } from "../../../src/cli/summary.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { batches, scorable, splitTexts } from "../../../src/methods/lens/passages.ts";
import { depthsOf } from "../../../src/methods/lens/result.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { refusal, SEEDED } from "../formats/support.ts";
import { CONFIG, expected, go, lens, model, PARAMS, REFERENCE, saved, tokens, translatorsAt } from "./setup.ts";
import { expectClose } from "./suite.ts";

const sequences = fc.sample(fc.array(fc.integer({ min: 3, max: 12 }), { minLength: 6, maxLength: 12 }), {
  seed: 1,
  numRuns: 60,
});

test("a tuned lens's row for block i is translator i + 1's, and the last positions alone give the same", async () => {
  const whole = await go({ method: "lens", tokens, lens });
  expectClose(whole.layers[0].entropy, expected.tuned.entropy.slice(7, 14));
  expect(whole.targets).toEqual(expected.tuned.top.slice(14));
  expect(whole.layers[1].rank).toEqual(tokens.map(() => 1));
  const end = await go({ method: "lens", tokens, lens, last: 2 });
  expect(end).toMatchObject({ first: 5, tokens: tokens.slice(5) });
  expectClose(end.layers[0].entropy, expected.tuned.entropy.slice(12, 14));
  expect(JSON.parse(JSON.stringify(whole))).toEqual(whole);
});

test.each(JSON.parse(readFileSync(join(lens, "intervened.json"), "utf8")))(
  "$spec.interventions.0.kind gives tuned-lens's figures under PyTorch's hooks",
  async ({ spec, entropy, kl }) => {
    const result = await go({ method: "lens", tokens, lens, ...spec });
    const all = (grid, name) => depthsOf(grid).flatMap((row) => row[name]);
    expectClose(all(result, "entropy"), expected.tuned.entropy);
    expectClose(all(result.compare, "entropy"), entropy);
    expectClose(all(result.difference, "kl"), kl);
    expect(result.difference.layers[1].totalVariation.slice(0, 2)).toEqual([0, 0]);
    expect(summarize({ method: "lens" }, result)).toContain("with interventions");
  },
);

const intervening = (step) => ({ method: "lens", tokens, interventions: [{ hook: "h.0", ...step }] });
const worded = join(REFERENCE, "tiny-job/model");

test("a prompt's pieces spell it, although its characters take several tokens", async () => {
  const { pieces, tokens: ids } = await go({ method: "lens", model: "smollm2-135m", text: "a𒀱𒀱", last: 8 });
  // The sign has four bytes, and no merge joins them.
  expect(pieces).toEqual(["", "", "", "𒀱", "", "", "", "𒀱"]);
  expect(ids).toHaveLength(8);
});

test("a target that lacks its leading space gets a warning", async () => {
  const warnings = [];
  await go({ method: "lens", model: worded, text: "is", target: "a" }, { warn: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining('"a" has no leading space')]);
});

test("the total variation of two prompts is half the summed change of their whole distributions", async () => {
  const { difference, compare } = await go({ method: "lens", tokens, compare: expected.other, predictions: 20 });
  expect(compare.tokens).toEqual(expected.other);
  for (const { totalVariation, changes } of depthsOf(difference)) {
    expect(totalVariation.slice(0, 3)).toEqual([0, 0, 0]);
    // The 12 tokens that are not listed changed by no more than the last that is.
    const sizes = changes[3].map(([, change]) => Math.abs(change));
    const listed = sizes.reduce((a, b) => a + b);
    expect(2 * totalVariation[3]).toBeGreaterThan(listed);
    expect(2 * totalVariation[3]).toBeLessThan(listed + 12 * sizes[19]);
  }
});

test.each([
  [{ warmStart: 0, steps: 20 }, /It was trained by KL on 640 tokens/],
  [{ warmStart: 400, steps: 0 }, /It was fitted by regression on 400 tokens\./],
])("a lens of %j beats the logit lens on held-out text, and scores the same once saved", async (how, note) => {
  const spec = { method: "train-lens", sequences, ...how, batchSize: 32, out: "trained" };
  const result = await go(spec);
  const { logit, tuned } = result.evaluation;
  for (const depth of [0, 1]) expect(depthsOf(tuned)[depth].kl).toBeLessThan(0.8 * depthsOf(logit)[depth].kl);
  expect(await go({ method: "evaluate-lens", sequences, lens: "trained" })).toEqual(result.evaluation);
  expect(summarize(parseSpec(spec, "spec"), result)).toMatch(note);
});

test.each([0, 24])("a training that is cancelled after %i tokens goes on from there, to the same lens", async (at) => {
  const spec = { method: "train-lens", sequences, steps: 6, batchSize: 8 };
  await go({ ...spec, out: "straight" });
  const [controller, store, starts] = [new AbortController(), memoryStore(), []];
  const progress = ({ stage, done }) => stage.startsWith("Training") && done >= at && controller.abort();
  await expect(go({ ...spec, out: "resumed" }, { store, progress, signal: controller.signal })).rejects.toThrow(
    /abort/,
  );
  await go(
    { ...spec, out: "resumed" },
    { store, progress: ({ stage, done }) => /Train|warm/.test(stage) && starts.push(done) },
  );
  expect(starts[0]).toBe(at);
  expect(starts).toEqual(starts.toSorted((a, b) => a - b));
  expect(await translatorsAt("resumed")).toEqual(await translatorsAt("straight"));
});

test("training replaces no file that is not its own", async () => {
  for (const out of [model, saved({ "config.json": CONFIG, "params.pt": PARAMS })])
    expect(await refusal(go({ method: "train-lens", sequences, out }))).toMatch(/config.json exists/);
});

test("no held-out text is trained on, and batches go through every position once an epoch", () => {
  const text = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 7 });
  const keys = (passages) =>
    passages.flatMap(({ tokens, first, end }) => tokens.slice(first, end).map((_, i) => `${tokens} ${first + i}`));
  fc.assert(
    fc.property(
      fc.array(text, { minLength: 30, maxLength: 60, size: "max" }),
      fc.integer({ min: 1, max: 9 }),
      (bodies, size) => {
        const { train, heldOut } = splitTexts(
          bodies.map((body) => [0, ...body]),
          0,
          8,
          0.2,
        );
        expect(keys(heldOut).filter((key) => keys(train).includes(key))).toEqual([]);
        expect(keys([...train, ...heldOut])).toHaveLength(bodies.flat().length);
        const [source, seen, epoch] = [batches(train, size, 0), [], keys(train)];
        while (seen.length < epoch.length) seen.push(...keys(source.next().value));
        expect(seen.length % size).toBe(0);
        expect(seen.slice(0, epoch.length).sort()).toEqual(epoch.sort());
        for (const { tokens, end } of scorable(heldOut, size)) expect(end).toBeLessThan(tokens.length);
      },
    ),
    { ...SEEDED, numRuns: 30 },
  );
});

test.each([
  [{ method: "lens", tokens, compare: [2, 9] }, /first has 7 tokens, "2", "17".* second 2 tokens, "2", "9"/],
  [intervening({ kind: "collect" }), /^Intervention 1 changes nothing in the prompt/],
  [intervening({ kind: "zero", hook: "ln_final.hook_out" }), /ln_final.hook_out comes after them all/],
  [intervening({ kind: "zero", hook: "blocks.0.ln1.hook_scale" }), /numbers overflow/],
  [{ method: "lens", tokens, foil: 3 }, /Give a target too/],
  [{ method: "lens", tokens, target: 3, foil: 3 }, /the same token/],
  [{ method: "lens", tokens, target: 32 }, /only the ids 0 to 31/],
  [{ method: "lens", tokens, lens: model }, /holds no tuned lens/],
  [{ method: "lens", tokens, lens: join(REFERENCE, "lens") }, /holds 2 lenses/],
  [{ method: "lens", tokens, lens: join(REFERENCE, "lens/gemma2") }, /made for "tests\/gemma2", but the model is gpt2/],
  [{ method: "train-lens", sequences, steps: 0, warmStart: 0 }, /nothing would be trained/],
  [{ method: "train-lens" }, /gives no text/],
  [{ method: "train-lens", sequences: [[2]] }, /no tokens to train on/],
  [{ method: "train-lens", sequences: [[2, 40]] }, /holds the token 40/],
  [{ method: "evaluate-lens", sequences: [[2, 4, 5]] }, /too short/],
])("%# a bad spec is refused with its cause", async (spec, message) => {
  expect(await refusal(go(spec))).toMatch(message);
});
