/** The steering methods on the real model, each against a simpler route to the same numbers. */
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { decoderRows } from "../../../src/dictionaries/directions.ts";
import { dictionaryInput } from "../../../src/experiments/inputs/dictionary.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { distribution } from "../../../src/models/sample.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { add } from "../../../src/tensor/ops/index.ts";
import { Tensor } from "../../../src/tensor/tensor.ts";

const PATIENT = 900_000;
const context = { ...nodeContext("public", UNWATCHED), store: memoryStore() };
const result = (spec) => run(parseSpec(spec, "The spec"), context);
afterAll(() => context.runtime.dispose());

const hook = "blocks.12.hook_resid_post";
const [positive, negative] = [["Paris is in France.", "French wine"], ["Water is wet."]];

test(
  "a mean difference adds the sets' mean vectors, with each prompt weighed alike",
  async () => {
    const shift = new Float32Array(640);
    for (const [texts, sign] of [
      [positive, 1],
      [negative, -1],
    ]) {
      for (const text of texts) {
        const rows = (await result({ method: "activations", text, hook })).values.slice(1);
        for (const row of rows)
          for (const [i, x] of row.entries()) shift[i] += (2 * sign * x) / rows.length / texts.length;
      }
    }
    const { transformer } = await (await modelInput("gemma-3-270m", context)).load();
    const adding = (x) => add(x, Tensor.from(x.backend, Float32Array.of(...new Float32Array(640), ...shift), 640));
    const tokens = [2, 818];
    const logits = await forward(transformer, pack([tokens]), {
      hooks: new Map([[hook, adding]]),
      signal: context.signal,
      logitRows: [1],
    });
    const expected = distribution(logits);

    const vectors = [{ positive, negative, hook, strength: 2 }];
    const { rows } = await result({ method: "sweep-steering", tokens, maxTokens: 1, multiples: [1], vectors });
    expect(rows[1].next[0].after).toBeGreaterThan(2 * rows[1].next[0].before);
    for (const { token, after } of rows[1].next) expect(after / expected[token]).toBeCloseTo(1, 2);
  },
  PATIENT,
);

test(
  "a comparison's arms write what generate does, at that norm and seed",
  async () => {
    const prompts = [...positive.map((text) => ({ text, set: "a" })), ...negative.map((text) => ({ text, set: "b" }))];
    const [neutral, sampling] = [["We saw", "She flew to"], { maxTokens: 2, temperature: 0.7, topK: 50 }];
    const arms = { coarseFeatures: [446], fineFeatures: [8013], norms: [4000] };
    const { points } = await result({
      method: "compare-steering",
      prompts,
      concept: "a",
      baseline: "b",
      neutral,
      ...sampling,
      ...arms,
    });
    expect(points.map(({ arm }) => arm)).toEqual(["none", "coarse", "fine", "coarse + fine", "random"]);

    const rows = [];
    for (const [dictionary, feature] of [
      ["example/coarse", 446],
      ["example/fine", 8013],
    ]) {
      const row = await decoderRows(await (await dictionaryInput(dictionary, context.files.open)).load(), [feature]);
      rows.push({ dictionary, feature, length: Math.hypot(...row), unit: row.map((x) => x / Math.hypot(...row)) });
    }
    const together = Math.hypot(...rows[0].unit.map((x, i) => x + rows[1].unit[i]));
    const steer = rows.map(({ dictionary, feature, length }) => ({
      dictionary,
      feature,
      strength: 4000 / together / length,
    }));
    const second = { method: "generate", text: neutral[1], seed: 1, ...sampling };
    expect(points[0].texts[1]).toBe((await result(second)).text);
    expect(points[3].texts[1]).toBe((await result({ ...second, steer })).text);
    expect(points[3].texts).not.toEqual(points[0].texts);
  },
  PATIENT,
);
