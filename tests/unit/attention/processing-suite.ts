import { expect, test } from "vitest";
import { range, sum, toRows } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { obstacleTo, processed } from "../../../src/models/processing/processing.ts";
import { processingSchema } from "../../../src/models/processing/settings.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { largestError } from "../models/expected.ts";
import { PROCESSING } from "./tiny.ts";

const TOKENS = [2, 17, 30, 9, 23, 17, 5];
const OPTIONS = Object.keys(processingSchema.shape);
const REFACTOR = "refactorFactoredAttnMatrices";

export function processingSuite(tiny, names) {
  async function logProbabilities(model) {
    const transformer = new Transformer(model, tiny.backend);
    const options = { hooks: new Map(), signal: UNWATCHED.signal, logitRows: range(TOKENS.length) };
    const logits = await forward(transformer, pack([TOKENS]), options);
    transformer.dispose();
    return toRows(logits, model.config.dVocab).flatMap((row) => {
      const total = Math.log(sum(row.map(Math.exp)));
      return row.map((logit) => logit - total);
    });
  }

  test.each(names)("%s keeps its log-probabilities under each option that it allows, and under all", async (name) => {
    const { model } = await tiny.open(name);
    const allowed = OPTIONS.filter((option) => !obstacleTo(option, model));
    const expected = await logProbabilities(model);
    const ids = new Set([model.id]);
    for (const chosen of [...allowed.map((option) => [option]), allowed]) {
      const changed = processed(model, Object.fromEntries(chosen.map((option) => [option, true])), tiny.backend);
      expect(largestError(await logProbabilities(changed), expected), chosen.join()).toBeLessThan(2e-5);
      ids.add(changed.id);
    }
    expect(ids.size).toBe(allowed.length + 2);
  });

  test.each([
    ["gpt2", "processed"],
    ["qwen2", "processed"],
    ["gpt2", "refactored"],
  ])("%s's %s weights are TransformerLens's", async (name, kind) => {
    const { model } = await tiny.open(name);
    const { weights } = processed(model, { ...PROCESSING[name], [REFACTOR]: kind === "refactored" }, tiny.backend);
    const expected = await tiny.expected(name);
    const block = weights.blocks.at(-1);
    const ours = {
      ...{ W_Q: block.q.w, W_K: block.k.w, W_V: block.v.w, W_O: block.o.w, W_in: block.in.w, W_out: block.out.w },
      ...{ b_Q: block.q.b, b_K: block.k.b, b_O: block.o.b },
      ...{ W_E: weights.embed, W_U: weights.unembed.w, b_U: weights.unembed.b },
    };
    // A singular vector's sign is arbitrary.
    const comparable = (values) => (kind === "refactored" ? values.map(Math.abs) : values);
    for (const [key, array] of Object.entries(ours)) {
      const theirs = expected[`${kind} ${key}`];
      const inner = /W_[QKV]/.test(key) ? theirs.shape.slice(1) : array?.shape.toReversed();
      const laidOut = /W_[^E]/.test(key) ? turned(theirs, ...inner) : theirs;
      const values = array ? await readFloats(array) : new Float32Array(theirs.length);
      expect(largestError(comparable(values), comparable(laidOut)), key).toBeLessThan(5e-5);
    }
  });

  test.each([
    ["qwen2", "centerWritingWeights", "RMS norms"],
    ["gemma2", "centerUnembed", "caps its logits"],
    ["neox", REFACTOR, "rotary positions"],
    ["qwen2", REFACTOR, "share keys"],
  ])("%s refuses %s", async (name, option, reason) => {
    const { model } = await tiny.open(name);
    expect(() => processed(model, { [option]: true }, tiny.backend)).toThrow(reason);
  });
}

/** Each [rows, cols] matrix of a stack, turned over. */
function turned(values, rows, cols) {
  const size = rows * cols;
  return values.map((_, i) => values[i - (i % size) + (i % rows) * cols + Math.floor((i % size) / rows)]);
}
