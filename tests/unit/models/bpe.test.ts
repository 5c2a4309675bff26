/** BPE tokenizers and chats against the Python libraries: see tests/reference/bpe_tokenizers.py. */
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { sum } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { readGgufModel } from "../../../src/models/files/gguf-model.ts";
import { ggufTokenizer } from "../../../src/models/tokenizer/gguf.ts";
import { jsonTokenizer } from "../../../src/models/tokenizer/json.ts";
import { decode, tokenText } from "../../../src/models/tokenizer/tokenizer.ts";
import { tokensOf } from "../../../src/models/transformer-source.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { fixture, refusal } from "../formats/support.ts";
import { largestError } from "./expected.ts";

const { texts, recipes, llama2, smollm2 } = JSON.parse(new TextDecoder().decode(fixture("bpe-tokenizers.json")));

function expectCases(tokenizer, cases) {
  const found = texts.map((text, i) => ({
    text,
    ids: tokenizer.encode(text),
    decoded: decode(tokenizer, cases[i].ids),
  }));
  expect(found).toEqual(cases.map((each, i) => ({ text: texts[i], ...each })));
}

function ggufHeader(pre, { model }) {
  const tokens = Object.keys(model.vocab).sort((a, b) => model.vocab[a] - model.vocab[b]);
  const fields = {
    model: "gpt2",
    pre,
    tokens,
    token_type: tokens.map((_, id) => (id === 0 ? 3 : 1)),
    merges: model.merges.map((pair) => pair.join(" ")),
  };
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [`tokenizer.ggml.${key}`, value]));
}

describe.each(Object.keys(recipes))("%s", (pre) => {
  const { json, cases } = recipes[pre];
  test("its tokenizer.json encodes and decodes as in Python", async () =>
    expectCases(await jsonTokenizer("tokenizer.json", json), cases));
  test("its GGUF header does the same", async () =>
    expectCases(await ggufTokenizer("model.gguf", ggufHeader(pre, json)), cases));
});

describe("SentencePiece with a leading space", () => {
  test("its GGUF header encodes as the sentencepiece library does", async () => {
    const header = Object.entries({ model: "llama", ...llama2 }).map(([key, value]) => [
      `tokenizer.ggml.${key}`,
      value,
    ]);
    const { encode } = await ggufTokenizer("model.gguf", Object.fromEntries(header));
    expect(texts.map(encode)).toEqual(llama2.ids);
  });
  test("a token on its own keeps its space", async () => {
    const tokenizer = await jsonTokenizer("tokenizer.json", llama2.json);
    const words = Object.entries(llama2.json.model.vocab).filter(([token]) => !token.startsWith("<"));
    expect(words.some(([token]) => token.startsWith("▁"))).toBe(true);
    expect(words.map(([, id]) => tokenText(tokenizer, id))).toEqual(words.map(([token]) => token.replaceAll("▁", " ")));
  });
  test("its tokenizer.json encodes and decodes as in Python, but for a byte order mark", async () => {
    // The library's ByteFallback decoder drops U+FEFF at the start of a run of bytes. The ids keep it.
    const cases = llama2.cases.map(({ ids, decoded }) => ({ ids, decoded: decoded.replace("\ufeff", "") }));
    expectCases(await jsonTokenizer("tokenizer.json", llama2.json), cases);
  });
});

test("an unknown pre-tokenizer, and a file that is no tokenizer, are refused by name", async () => {
  expect(await refusal(ggufTokenizer("model.gguf", ggufHeader("tekken", recipes.qwen2.json)))).toMatch(
    /model.gguf.*"tekken"/,
  );
  for (const json of [null, [], {}, { model: {} }])
    expect(await refusal(jsonTokenizer("tokenizer.json", json))).toContain("tokenizer.json is not a tokenizer");
});

describe("SmolLM2", async () => {
  const context = { ...nodeContext(".", UNWATCHED), store: memoryStore() };
  afterAll(() => context.runtime.dispose());
  const model = { ...(await readGgufModel(await context.files.model("smollm2-135m"))), title: "SmolLM2" };
  const tokenizer = await model.tokenizer();
  const ask = (fields) =>
    run(parseSpec({ model: "smollm2-135m", messages: smollm2.chats[0].messages, ...fields }, "spec"), context);

  test("texts encode and decode as in Python", () => expectCases(tokenizer, smollm2.cases));

  test("a character that is spelt in several tokens is one piece", () => {
    expect(tokenizer.pieces(tokenizer.encode("a𒀱𒀱")).map(({ text }) => text)).toEqual(["a", "𒀱", "𒀱"]);
  });

  test("an id without a token and a cut character become U+FFFD, and spare their neighbours", () => {
    const [a, b, sign] = ["a", " b", "𒀱"].map(tokenizer.encode);
    expect(decode(tokenizer, [...a, 1e6, ...b, sign[0], ...a, ...sign, sign[0]])).toBe("a� b�a𒀱�");
  });

  test("any text comes back from its pieces, which cover every id", () => {
    const characters = fc.constantFrom(..."a 1\n.é日本語のテキストです한국어Привет🙂𒀱\ufffd\ufeff");
    const property = fc.property(fc.string({ unit: characters, maxLength: 30, size: "max" }), (text) => {
      const ids = tokenizer.encode(text);
      expect(decode(tokenizer, ids)).toBe(text);
      expect(sum(tokenizer.pieces(ids).map(({ tokens }) => tokens))).toBe(ids.length);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("chats become the tokens that transformers makes of them", async () => {
    for (const { messages, ids } of smollm2.chats) expect(await tokensOf(model, { messages }, "The chat")).toEqual(ids);
  });

  test("a missing or refusing template is reported", async () => {
    const chat = (chatTemplate) => refusal(tokensOf({ ...model, chatTemplate }, smollm2.chats[0], "The chat"));
    expect(await chat(undefined)).toContain("no chat template");
    expect(await chat("{{ raise_exception('Roles must alternate') }}")).toContain("Roles must alternate");
  });

  test("its residual stream and its answer equal transformers'", async () => {
    const { values } = await ask({ method: "activations", hook: "model.layers.20" });
    expect(largestError(values.at(-1), smollm2.lastResidual20)).toBeLessThan(1e-3);
    expect(await ask({ method: "generate", maxTokens: 24 })).toMatchObject(smollm2.answer);
  });
});
