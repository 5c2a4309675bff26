/** overcomplete, quantizedSAE and crosslayer-transcoder: see tests/reference/state_dicts.py. */
import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { madeMatrix } from "../../../src/dictionaries/made.ts";
import { reconstruct } from "../../../src/dictionaries/sets/run.ts";
import { setInput } from "../../../src/experiments/inputs/set.ts";
import { mappedRows, transposed } from "../../../src/formats/array-views.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { readFloats, sliceRows } from "../../../src/formats/stored-array.ts";
import { denseRow } from "../../../src/tensor/sparse.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { cases, input, inputs, sets } from "../../reference/state-dicts/expected.json";
import { encodeIn, exported, opener } from "./support.ts";

const FOLDER = "tests/reference/state-dicts";
const near = (values) => values.flat(2).map((value) => expect.closeTo(value, 4));
const named = (name, from) => bytesSource(name, new Uint8Array(readFileSync(`${FOLDER}/${from}`)));
const backend = await createWasmBackend({ threads: 1, spawn: spawnNodeWorker });
afterAll(() => backend.dispose());

test.each(Object.entries(cases))(
  "%s gives its library's numbers, exported too",
  async (path, { answers, ...expected }) => {
    const { files } = await exported(FOLDER, { path, ...answers });
    for (const found of [await encodeIn(FOLDER, { path, ...answers }, input), await encodeIn(files, "out", input)]) {
      expect(found.features.flat()).toEqual(near(expected.features));
      expect(found.output.flat()).toEqual(near(expected.output));
      expect(found.said.filter((text) => !text.includes("bits are rounded"))).toEqual([]);
    }
  },
);

test.each([
  ["topk-batch-norm.pt", /does not say "activation"/],
  [{ path: "b_sae_84_bits.pth", k: 2 }, /does not say the "gamma"/],
  [{ path: "jump.pt", gamma: 2 }, /Leave out "gamma"/],
  ["layer-norm.pt", /more than one linear layer/],
  ["matching-pursuit.pt", /no linear encoder/],
  ["module.pt", /only running its code could rebuild/],
  ["clt", /Use the whole set/],
])("%j is asked about or refused", async (dictionary, message) => {
  await expect(encodeIn(FOLDER, dictionary, input)).rejects.toThrow(message);
});

test("what only the name of a quantizedSAE's file tells is not guessed under another", async () => {
  await expect(encodeIn([named("q.pth", "q_sae_103_bits.pth")], "q.pth", input)).rejects.toThrow("q_sae_10_4_bits.pth");
  const files = [named("mine.pth", "baseline_sae_48.pth")];
  await expect(encodeIn(files, "mine.pth", input)).rejects.toThrow(/does not say "activation"/);
});

test.each(Object.entries(sets))("crosslayer-transcoder's %s gives its formulas' numbers", async (path, expected) => {
  const set = await (await setInput(path, { open: opener(FOLDER) })).load();
  const layers = await reconstruct(
    backend,
    set,
    inputs.map((x) => Float32Array.from(x.flat())),
  );
  expect(layers.flatMap(({ codes }) => [...denseRow(codes, 0), ...denseRow(codes, 1)])).toEqual(
    near(expected.features),
  );
  expect(layers.flatMap(({ output }) => [...output])).toEqual(near(expected.output));
  expect(set.layers[2]).toMatchObject({
    hook: "blocks.2.hook_resid_mid",
    assumptions: [expect.stringContaining("no hooks")],
  });
});

test("its TopK is asked for without the config, and a standardiser that leaves no weights is refused", async () => {
  const weights = named("set/checkpoint.safetensors", "plt/checkpoint.safetensors");
  const load = async (spec, ...more) => (await setInput(spec, { open: opener([weights, ...more]) })).load();
  await expect(load("set")).rejects.toThrow(/does not say "activation"/);
  const answered = await load({ path: "set", k: 2, hook: "mlp.hook_in", hookOut: "hook_mlp_out" });
  expect(answered.layers[1]).toMatchObject({ hook: "blocks.1.mlp.hook_in", assumptions: [] });
  const config = "model: {init_args: {input_standardizer: {class_path: a.SamplewiseInputStandardizer}}}";
  await expect(load("set", bytesSource("set/config.yaml", new TextEncoder().encode(config)))).rejects.toThrow(
    /each input vector/,
  );
});

test("a matrix whose rows are computed can be turned over a part at a time", async () => {
  const matrix = madeMatrix("m", "W", Float32Array.of(1, 2, 3, 4, 5, 6), 2, 3);
  const mapped = mappedRows([matrix], 3, ([from], into, row) => into.set(from.map((value) => value + 10 * row)));
  expect([...(await readFloats(sliceRows(transposed(mapped), 1, 2)))]).toEqual([2, 15, 3, 16]);
});
