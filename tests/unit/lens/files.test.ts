import { join } from "node:path";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { examine } from "../../../src/experiments/intake/examine.ts";
import { sortFiles } from "../../../src/experiments/intake/sort.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { writeTorch } from "../../../src/formats/torch-writer.ts";
import { checkLensFits } from "../../../src/methods/lens/files.ts";
import { mutations, refusal, SEEDED, unlessRefused, utf8 } from "../formats/support.ts";
import { base, CONFIG, go, lens, PARAMS, saved, tokens, translatorsAt } from "./setup.ts";

const config = JSON.parse(new TextDecoder().decode(CONFIG));
const configWith = (change) => JSON.stringify({ ...config, ...change });

test("a lens fits the model that it names, however that is spelt, and no other", () => {
  const gemma = { title: "Gemma 3 270M", config: { dModel: 640, layers: Array(18) } };
  const check =
    (modelName, anyModel = false, dModel = 640) =>
    () =>
      checkLensFits({ modelName, dModel, layers: 18 }, gemma, anyModel);
  for (const name of ["google/gemma-3-270m", "C:\\models\\gemma-3-270m\\", "Gemma 3 270M", null]) check(name)();
  expect(check("google/gemma-3-270m-it")).toThrow(/made for "google\/gemma-3-270m-it"/);
  check("google/gemma-3-270m-it", true)();
  expect(check("gpt2", true, 768)).toThrow(/"gpt2", with 18 layers of width 768, but Gemma 3 270M has 18 of width 640/);
});

test("a lens fits its model's conversions, but not a sibling with a longer name", () => {
  const check = (modelName, title) => () =>
    checkLensFits({ modelName, dModel: 8, layers: 1 }, { title, config: { dModel: 8, layers: [{}] } }, false);
  for (const title of ["pythia-160m", "pythia-160m.Q4_K_M.gguf", "Pythia-160M-bf16 (1).gguf", "pythia-160m-main"])
    check("EleutherAI/pythia-160m", title)();
  check("gemma-3-270m-q4_k_m.gguf", "Gemma 3 270M")();
  check("gpt2", "gpt2-small")();
  for (const title of ["pythia-160m-deduped", "pythia-160m-v0", "pythia-160m-imdb.Q8_0.gguf"])
    expect(check("EleutherAI/pythia-160m", title)).toThrow(/allow any model/);
});

const tensors = (names, fill = 0.5) =>
  writeTorch(
    names.map((name) => {
      const shape = name.endsWith("bias") ? [16] : [16, 16];
      return { name, shape, values: new Float32Array(16 ** shape.length).fill(fill) };
    }),
  );
const KEYS = ["0.weight", "0.bias", "1.weight", "1.bias"];

test("a lens reads the same from a zip, from its weights' path, and with a config that an editor saved", async () => {
  const edited = JSON.stringify({ ...config, unemebd_hash: "x" }, null, 2).replaceAll("\n", "\r\n");
  const zip = zipSync({ "a/config.json": CONFIG, "a/params.pt": PARAMS, "__MACOSX/a/._params.pt": utf8("x") });
  for (const path of [
    join(saved({ "lens.zip": zip }), "lens.zip"),
    join(lens, "params.pt"),
    saved({ "config.json": `\uFEFF${edited}`, "params (1).pt": PARAMS }),
    saved({ "config.json": Buffer.from(`\uFEFF${edited}`, "utf16le"), "params.pt": PARAMS, "snapshot_9.pth": "" }),
  ])
    expect(await translatorsAt(path)).toEqual(await translatorsAt(lens));
});

test("a lens whose weights overflow gives a message", async () => {
  const huge = saved({ "config.json": CONFIG, "params.pt": tensors(KEYS, 3e38) });
  await expect(go({ method: "lens", tokens, lens: huge })).rejects.toThrow(/values that are not numbers/);
});

test("a whole TunedLens's state reads too, and so does one without biases", async () => {
  const whole = tensors([...KEYS.map((key) => `layer_translators.${key}`), "unembed.unembedding.weight"]);
  expect(await translatorsAt(saved({ "config.json": CONFIG, "params.pt": whole }))).toEqual(Array(544).fill(0.5));
  const bare = saved({ "config.json": configWith({ bias: false }), "params.pt": tensors(["0.weight", "1.weight"]) });
  expect((await translatorsAt(bare)).slice(255, 273)).toEqual([0.5, ...Array(16).fill(0), 0.5]);
});

test.each([
  [{ "params.pt": PARAMS }, /without its config.json/],
  [{ "config.json": configWith({ num_hidden_layers: 3 }), "params.pt": PARAMS }, /lacks 2.weight/],
  [{ "config.json": configWith({ d_model: 8 }), "params.pt": PARAMS }, /0.weight as \[16, 16\]/],
  [{ "config.json": configWith({ d_model: 1e5 }), "params.pt": PARAMS }, /the limit is 150 million/],
  [{ "config.json": configWith({ bias: false }), "params.pt": PARAMS }, /also holds "0.bias"/],
  [{ "config.json": configWith({ lens_type: "mlp" }), "params.pt": PARAMS }, /"lens_type" is missing or wrong/],
  [{ "config.json": CONFIG, "params.pt": tensors([...KEYS, "input_translator.weight"]) }, /also holds "input_tr/],
  [{ "config.json": CONFIG, "params.pt": tensors(KEYS, Number.NaN) }, /NaN or infinity in 0.weight/],
  [{ "config.json": CONFIG, "params.pt": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n" }, /LFS/],
])("%# bad files are refused alike by a spec and by the library", async (files, message) => {
  const path = saved(files);
  expect(await refusal(translatorsAt(path))).toMatch(message);
  expect(await refusal(takeIn(await base.files.open(path)))).toMatch(message);
});

async function takeIn(files) {
  const { findings, verify } = await examine(await sortFiles("dropped", files, async () => []), {});
  return { findings, names: (await verify(UNWATCHED)).map(({ name }) => name) };
}

test("the library knows a lens by its contents, and keeps it under tuned-lens's names", async () => {
  expect(await takeIn([bytesSource("config.json", CONFIG), bytesSource("params (1).pt", PARAMS)])).toEqual({
    findings: { kind: "lens", name: "Lens for gpt2", facts: ["tuned lens", "2 layers", "width 16", "for tests/gpt2"] },
    names: ["params.pt", "config.json"],
  });
});

test("the library takes the lens from a training run's folder, and passes over its snapshots", async () => {
  const files = { "run/config.json": CONFIG, "run/params.pt": PARAMS, "run/checkpoints/snapshot_9.pth": PARAMS };
  const { names } = await takeIn(Object.entries(files).map(([name, bytes]) => bytesSource(name, bytes)));
  expect(names).toEqual(["run/params.pt", "run/config.json"]);
});

test("a damaged config gives a lens or a message", async () => {
  const weights = bytesSource("params.pt", PARAMS);
  await fc.assert(
    fc.asyncProperty(mutations(CONFIG), async (bytes) => {
      await unlessRefused(takeIn([bytesSource("config.json", bytes), weights]));
    }),
    { ...SEEDED, numRuns: 100 },
  );
});
