import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bytesSource } from "../../../src/formats/source.ts";
import { blocksOf, matrixOf } from "../../../src/methods/weights/readings.ts";
import { BLOCK_ARRAYS, MODEL_ARRAYS } from "../../../src/methods/weights/settings.ts";
import { runIn } from "../dictionaries/support.ts";
import { fixture } from "../formats/support.ts";
import { largestError, readExpected } from "../models/expected.ts";
import { PROCESSING } from "./tiny.ts";

const go = (spec) => runIn("tests/reference", spec);
const arraysIn = (path) => readExpected(bytesSource(path, fixture(path)));
/** See tests/reference/weights.py. */
const modelFields = (name) => ({ model: `architectures/${name}`, processing: name === "gpt2" ? PROCESSING.gpt2 : {} });
const MODELS = ["gpt2", "qwen2", "gemma2"];

test.each(MODELS)("%s's weights have TransformerLens's shapes and values", async (name) => {
  const expected = await arraysIn(`weights/${name}.safetensors`);
  const names = [...MODEL_ARRAYS, ...BLOCK_ARRAYS].filter((each) => each in expected);
  expect(names.length).toBeGreaterThan(8);
  const { arrays } = await go({ method: "weights", ...modelFields(name), names, layers: [1] });
  for (const each of names) {
    expect(arrays[each].shape, each).toEqual(expected[each].shape);
    expect(largestError(arrays[each].values.flat(3), expected[each]), each).toBeLessThan(1e-5);
  }
});

test("a head's matrix is TransformerLens's, and its blocks may be ragged", async () => {
  const { W_O } = await arraysIn("weights/qwen2.safetensors");
  const { arrays } = await go({ method: "weights", ...modelFields("qwen2"), names: ["W_O"], layers: [1] });
  const size = W_O.shape[2] * W_O.shape[3];
  expect(matrixOf(arrays.W_O.shape, arrays.W_O.values, 1).flat()).toEqual([...W_O.slice(size, 2 * size)]);
  // biome-ignore format: a matrix.
  const matrix = [[1, 1, -7], [1, -1, 1], [7, 1, -2]];
  expect(blocksOf(matrix, [2, 2])).toEqual({
    size: [2, 2],
    rootMeanSquares: [
      [1, 5],
      [5, 2],
    ],
  });
});

test("chosen tokens' weights go to a file, and what a model lacks is refused", async () => {
  const { W_U } = await arraysIn("weights/qwen2.safetensors");
  const spec = { method: "weights", ...modelFields("qwen2"), names: ["b_U", "W_U"], vocabulary: [9, 4] };
  const out = await mkdtemp(join(tmpdir(), "loupe-weights-"));
  const { file } = await go({ ...spec, out });
  const saved = await readExpected(bytesSource("saved", new Uint8Array(await readFile(file.path))));
  expect(saved.W_U.shape).toEqual([W_U.shape[0], 2]);
  expect([...saved.W_U]).toEqual([...saved.W_U].map((_, i) => W_U[(i >> 1) * 32 + [9, 4][i % 2]]));
  expect((await go({ ...spec, out })).file).toEqual(file);
  await writeFile(file.path, fixture("weights/qwen2.safetensors"));
  await expect(go({ ...spec, out })).rejects.toThrow("did not write it");
  await expect(go({ ...spec, names: ["W_pos"] })).rejects.toThrow("has no W_pos");
  await expect(go({ ...spec, names: ["W_Q"], layers: [9] })).rejects.toThrow("has no layer 9");
  await expect(go({ ...spec, names: ["W_dec"] })).rejects.toThrow('Give a "dictionary"');
});

test.each(MODELS)("%s's circuits through the vocabulary equal TransformerLens's", async (name) => {
  const { ov, qk, copying } = await arraysIn(`weights/${name}.safetensors`);
  const result = await go({
    method: "token-circuits",
    ...modelFields(name),
    head: [1, 1],
    vocabulary: [17, 3],
    top: 32,
  });
  expect(largestError(result.copying.flat(), copying)).toBeLessThan(1e-3);
  for (const { token, ...lists } of result.tokens) {
    const expected = {
      ov: (other) => ov[token * 32 + other],
      keys: (other) => qk[token * 32 + other],
      queries: (other) => qk[other * 32 + token],
    };
    for (const [list, scoreOf] of Object.entries(expected)) {
      const { top, bottom, own } = lists[list];
      expect(
        largestError(
          top.map(({ score }) => score),
          top.map((each) => scoreOf(each.token)),
        ),
        list,
      ).toBeLessThan(1e-4);
      expect([top.length, bottom[0], top[own.rank - 1].token]).toEqual([32, top[31], token]);
    }
  }
});

test("a dictionary gives SAELens's rows, and decodes a code of one's own", async () => {
  const dictionary = "steering/jumprelu";
  const { W_enc, W_dec, b_dec } = await arraysIn(`${dictionary}/sae_weights.safetensors`);
  const { arrays } = await go({ method: "weights", dictionary, names: ["W_dec", "W_enc"], features: [5] });
  expect(arrays.W_dec.values).toEqual([[...W_dec.slice(5 * 32, 6 * 32)]]);
  expect(arrays.W_enc.values).toEqual([...b_dec].map((_, i) => [W_enc[i * 12 + 5]]));

  const { output } = await go({ method: "decode", dictionary, codes: [{ 5: 2, 1: -3 }, Array(12).fill(0)] });
  const mixed = b_dec.map((b, i) => b + 2 * W_dec[5 * 32 + i] - 3 * W_dec[32 + i]);
  expect(largestError(output.flat(), [...mixed, ...b_dec])).toBeLessThan(1e-6);
  await expect(go({ method: "decode", dictionary, codes: [{ 12: 1 }] })).rejects.toThrow("has no feature 12");

  const rescaling = { dictionary: "steering/layer-norm", input: [[...W_dec.slice(0, 32)]] };
  const encoded = await go({ method: "encode", ...rescaling });
  const decoding = { method: "decode", ...rescaling, codes: encoded.features };
  expect((await go(decoding)).output).toEqual(encoded.output);
  await expect(go({ ...decoding, input: undefined })).rejects.toThrow("depends on its input");
});
