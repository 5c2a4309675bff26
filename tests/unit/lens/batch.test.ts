import { expect, test } from "vitest";
import { depthsOf } from "../../../src/methods/lens/result.ts";
import { runIn } from "../dictionaries/support.ts";
import { fixture } from "../formats/support.ts";
import { largestError } from "../models/expected.ts";

/** See tests/reference/lens_batch.py. */
const { prompts, targets, foils, first, mean } = JSON.parse(new TextDecoder().decode(fixture("lens/gpt2/batch.json")));
const [main, other] = prompts.map((tokens, i) => ({ tokens, target: targets[i], foil: foils[i] }));
const go = (spec) => runIn("tests/reference", { method: "lens", model: "architectures/gpt2", ...main, ...spec });
const figure = (reading, name) => depthsOf(reading).map((row) => row[name]);

test("a target at each position, each layer's change and a mean over prompts equal tuned-lens's", async () => {
  const result = await go({ others: [other] });
  for (const [reading, expected] of [
    [result, first],
    [result.mean, mean],
  ]) {
    for (const name of ["rank", "entropy", "logitDifference"])
      expect(largestError(figure(reading, name).flat(), expected[name].flat()), name).toBeLessThan(1e-4);
    expect(largestError(figure(reading, "delta").slice(1).flat(), expected.delta.flat())).toBeLessThan(1e-4);
  }
  expect(figure(await go({ target: targets[0].at(-1), foil: undefined, targetNext: true }), "rank")).toEqual(
    first.rank,
  );
});

test("a shorter list of targets, and a shorter prompt, line up with the end", async () => {
  const short = await go({ target: targets[0].slice(-2), foil: undefined });
  expect(figure(short, "rank")).toEqual(first.rank.map((row) => row.slice(-2)));
  const { mean: shared, others } = await go({ others: [{ tokens: [2, 5], target: 3 }] });
  expect(shared.embedding.rank).toEqual([3, 4].map((at, i) => (first.rank[0][at] + others[0].embedding.rank[i]) / 2));
  expect(shared.embedding.delta).toBeUndefined();
  await expect(go({ target: [1, ...targets[0]] })).rejects.toThrow("There are 6 targets, but the prompt has 5 tokens");
});
