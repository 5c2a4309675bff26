import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { summarize } from "../../../src/cli/summary.ts";
import { bytesOf, concatBytes } from "../../../src/common/arrays.ts";
import { normal, seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { interventionInput } from "../../../src/experiments/inputs/intervention.ts";
import { transformerOf } from "../../../src/experiments/inputs/transformer.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { readSafetensors, safetensorsHeader } from "../../../src/formats/safetensors.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { exampleOf } from "../../../src/methods/reft/examples.ts";
import { withInterventions } from "../../../src/methods/reft/hooks.ts";
import { editedPositions, parsePositions } from "../../../src/methods/reft/intervention.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import cases from "../../reference/reft/cases.json";
import { fixture, refusal } from "../formats/support.ts";
import { base, filesIn, folder, gemma, go, REFERENCE, saved, speller, text, theirs, tokens, train } from "./setup.ts";
import { expectClose } from "./suite.ts";

test("a prompt's edited positions are pyreft's, and a lone token is the last", () => {
  for (const [given, expected] of Object.entries(cases.positions))
    expect(expected.map((_, i) => editedPositions(parsePositions(given), i + 2))).toEqual(expected);
  expect(editedPositions(parsePositions("f1+l1"), 1)).toEqual([0]);
});

test("a habit that was trained from a file shows on new prompts, in the result and in generate", async () => {
  const rows = ["the cat.", "a dog ran.", "we sang.", "it is late.", "go home.", "see you."].map((each) => `${each},z`);
  const file = join(saved({ "pairs.csv": ["text,response", ...rows].join("\n") }), "pairs.csv");
  const spec = { method: "reft", model: speller, train: file, layer: 0, maxTokens: 1, out: "habit" };
  const result = await go({ ...spec, test: [{ text: "birds fly.", response: "z" }] });
  expect(result.parameters).toMatchObject({ trained: 2 * 4 * 16 + 4, lora: 0 });
  expect(result.answers).toMatchObject([{ before: expect.not.stringMatching("z"), after: "z" }]);
  expect(result.heldOut.after.loss).toBeLessThan(result.heldOut.before.loss);
  expect(summarize(parseSpec(spec, "spec"), result)).toMatch(
    /LoReFT of rank 4 at layer 0, on l1: 132 parameters[\s\S]*after {3}"z"/,
  );
  const asked = { method: "generate", model: speller, text: "no way.", maxTokens: 1 };
  expect((await go({ ...asked, interventions: ["habit"] })).text).toBe("z");
  expect((await go(asked)).text).not.toBe("z");
});

test("generation begins as pyreft's logits say", async () => {
  const { arrays } = await readSafetensors(bytesSource("it", fixture("reft/untied/expected.safetensors")));
  const logits = [...(await readFloats(arrays.get("logits"))).subarray((tokens.length - 1) * 32, tokens.length * 32)];
  const interventions = [{ path: theirs("untied"), positions: "f1+l1" }];
  const written = await go({ method: "generate", tokens, maxTokens: 1, interventions });
  expect(written.tokens).toEqual([logits.indexOf(Math.max(...logits))]);
});

test("generation edits the prompt alone, as one pass over the finished text does", async () => {
  const named = { path: theirs("untied"), positions: "f1+l1", strength: 3 };
  const written = (await go({ method: "generate", tokens, maxTokens: 8, interventions: [named] })).tokens;
  const transformer = await transformerOf(gemma, base);
  const interventions = [await (await interventionInput(named, base)).load()];
  const whole = [...tokens, ...written.slice(0, -1)];
  /** The likeliest token after the first `length`, where the first `promptLength` count as the prompt. */
  async function next(length, promptLength) {
    const logits = await withInterventions(transformer, [{ promptLength, interventions }], new Map(), (hooks) =>
      forward(transformer, pack([whole]), { hooks, signal: UNWATCHED.signal, logitRows: [length - 1] }),
    );
    return logits.indexOf(Math.max(...logits));
  }
  const [fixed, moving] = [[], []];
  for (let length = tokens.length; length <= whole.length; length++) {
    fixed.push(await next(length, tokens.length));
    moving.push(await next(length, length));
  }
  expect(written).toEqual(fixed);
  expect(written).not.toEqual(moving);
});

test("the rows of a batch are written as each is alone, with steering too", async () => {
  const steer = [{ dictionary: join(REFERENCE, "tiny-job/coarse"), feature: 3, strength: 4 }];
  const both = [theirs("ours-loreft"), { path: theirs("with-lora"), strength: 2 }];
  const rows = [
    { tokens },
    { tokens, interventions: both },
    { tokens, interventions: both, steer },
    { tokens, steer },
    { tokens: [2, 9], interventions: both.slice(1) },
  ];
  const sampling = { maxTokens: 8, temperature: 0.3, seed: 3 };
  const alone = [];
  for (const row of rows) alone.push(await go({ method: "generate", ...row, ...sampling }));
  expect((await go({ method: "generate-batch", rows, ...sampling })).rows).toEqual(alone);
  expect(new Set(alone.map((each) => each.tokens.join())).size).toBe(rows.length);
  expect(await refusal(go({ method: "generate-batch", rows: [{ tokens }, {}] }))).toMatch(/Row 2 needs exactly one/);
});

test("preference pairs start at log 2, and their loss falls", async () => {
  const { loss, objective } = await go({ method: "reft", train: cases.pairs, steps: 10, beta: 1, lora: {} });
  expect(objective).toBe("preference");
  expect(loss[0]).toBeCloseTo(Math.LN2, 4);
  expect(loss.at(-1)).toBeLessThan(0.4);
});

test("the blocks below the edit run as often in nine steps as in two", async () => {
  const block = vi.spyOn(await transformerOf(gemma, base), "block");
  const calls = [];
  for (const steps of [2, 9]) {
    block.mockClear();
    await go({ method: "reft", train, layer: 3, steps });
    calls.push([3, 4].map((layer) => block.mock.calls.filter(([index]) => index === layer).length));
  }
  block.mockRestore();
  expect([calls[1][0] - calls[0][0], calls[1][1] - calls[0][1]]).toEqual([0, 7]);
});

/** The speller, with a vocabulary that is worth a shortlist. */
async function withLargeVocabulary(size) {
  const [files, random] = [filesIn(speller), seededRandom(5)];
  const tensors = [];
  for (const [name, array] of (await readSafetensors(bytesSource("it", files["model.safetensors"]))).arrays) {
    const isTable = /embed_tokens|lm_head/.test(name);
    const values = isTable ? Float32Array.from({ length: size * 16 }, () => normal(random)) : await readFloats(array);
    tensors.push({ name, type: "F32", shape: isTable ? [size, 16] : array.shape, values });
  }
  return saved({
    "config.json": JSON.stringify({ ...JSON.parse(text(files["config.json"])), vocab_size: size }),
    "model.safetensors": concatBytes([safetensorsHeader(tensors), ...tensors.map(({ values }) => bytesOf(values))]),
  });
}

test("a shortlist changes the losses little, and a cancelled run goes on to the very same files", async () => {
  const spec = {
    method: "reft",
    model: await withLargeVocabulary(9000),
    train,
    layer: 0,
    steps: 10,
    batchSize: 1,
    exactEvery: 3,
    learningRate: 0.004,
    lora: {},
  };
  const { loss } = await go({ ...spec, out: "straight" });
  const exact = await go({ ...spec, exactEvery: 1 });
  expect(loss.slice(0, 2)).toEqual(exact.loss.slice(0, 2));
  expect(loss[2]).toBeLessThan(exact.loss[2]);
  expectClose(loss, exact.loss, 0.02);

  for (const at of [1, 3]) {
    const [controller, store, starts] = [new AbortController(), memoryStore(), []];
    const progress = ({ stage, done }) => stage === "Training" && done === at && controller.abort();
    await expect(go(spec, { store, progress, signal: controller.signal })).rejects.toThrow(/abort/);
    const resumed = await go(
      { ...spec, out: "resumed" },
      { store, progress: ({ stage, done }) => stage === "Training" && starts.push(done) },
    );
    expect([starts[0], resumed.loss]).toEqual([at, loss]);
    expect(filesIn(join(folder, "resumed"))).toEqual(filesIn(join(folder, "straight")));
  }
});

test("a run that would not fit in memory is refused before any work", async () => {
  const files = filesIn(gemma);
  const config = { ...JSON.parse(text(files["config.json"])), max_position_embeddings: 8192 };
  const model = saved({ ...files, "config.json": JSON.stringify(config) });
  const progress = vi.fn();
  const long = [{ tokens: [2], response: Array(8000).fill(5) }];
  expect(await refusal(go({ method: "reft", model, train: long }, { progress }))).toMatch(
    /needs about \d+\.\d GB.*8,001 tokens/,
  );
  expect(progress.mock.calls.filter(([{ stage }]) => /prompts|Training/.test(stage))).toEqual([]);
});

test.each([
  [{ layer: [1, 6] }, /has no layer 6. Choose from 0 to 5/],
  [{ rank: 16 }, /rank is 16.*width 16/],
  [{ positions: "l1+f1" }, /bad "positions"/],
  [{ intervention: "none" }, /nothing would be trained/],
  [{ train: [cases.pairs[0], train[1]] }, /only one has a rejected/],
  [{ train: [{ tokens, response: [3], rejected: [3] }] }, /rejects its own response/],
  [{ train: [{ tokens, response: [32] }] }, /Pair 1 holds the token 32/],
  [{ model: speller, train: [{ text: "a", response: "" }] }, /empty response/],
  [{ model: speller, train: [{ text: "a", response: "b" }], chat: true }, /no chat template/],
  [{ out: gemma }, /config.json exists/],
  [{ out: saved(filesIn(theirs("lora-gpt2"))), lora: {} }, /adapter_config.json exists/],
  [{ out: saved(filesIn(theirs("ours-loreft"))) }, /adapter_config.json exists/],
])("training refuses %j", async (change, message) => {
  expect(await refusal(go({ method: "reft", train, steps: 1, ...change }))).toMatch(message);
});

test("a response is joined to its prompt as it is, and ends with the end-of-text token", async () => {
  const vocabulary = ["", "$", "a b", " b", "a", "b", " "];
  const encode = (whole) => Array.from(whole.matchAll(/a b| b|./g), ([piece]) => vocabulary.indexOf(piece));
  const tokenizer = async () => ({ encode, pieces: (ids) => ids.map((id) => ({ text: vocabulary[id], tokens: 1 })) });
  const model = { title: "It", config: { bos: 0, eos: [1], dVocab: 7, nCtx: 99 }, tokenizer };
  const tokensOf = async (text, response, eos = true) => (await exampleOf(model, { text, response }, { eos }, "It"))[0];
  expect(await tokensOf("b", " b")).toEqual({ tokens: [0, 5, 3, 1], promptLength: 2 });
  expect((await tokensOf("b", " b", false)).tokens).toEqual([0, 5, 3]);
  expect((await tokensOf("b", "a$")).tokens).toEqual([0, 5, 4, 1]);
  // "a b" is one token, which a prompt of "a" could never be followed by.
  expect((await tokensOf("a", " b")).tokens).toEqual([0, 4, 3, 1]);
});
