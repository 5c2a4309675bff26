/** The three methods from their specs, and tuned-lens's files as people have them. */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { summarize } from "../../../src/cli/summary.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { lensInput } from "../../../src/experiments/inputs/lens.ts";
import { examine } from "../../../src/experiments/intake/examine.ts";
import { sortFiles } from "../../../src/experiments/intake/sort.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { writeTorch } from "../../../src/formats/torch-writer.ts";
import { checkLensFits } from "../../../src/methods/lens/files.ts";
import { batches, scorable, splitTexts } from "../../../src/methods/lens/passages.ts";
import { depthsOf } from "../../../src/methods/lens/result.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { fixture, mutations, refusal, SEEDED, unlessRefused, utf8 } from "../formats/support.ts";
import { expectClose, flat } from "./suite.ts";

const REFERENCE = join(import.meta.dirname, "../../reference");
const folder = mkdtempSync(join(tmpdir(), "loupe-lens-"));
const base = nodeContext(folder, UNWATCHED);
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const model = join(folder, "gpt2");
for (const file of ["config.json", "model.safetensors"])
  cpSync(join(REFERENCE, "architectures/gpt2", file), join(model, file));
const lens = join(REFERENCE, "lens/gpt2");
const expected = JSON.parse(readFileSync(join(lens, "expected.json"), "utf8"));
const { tokens } = expected;
const [CONFIG, PARAMS] = ["config.json", "params.pt"].map((file) => fixture(`lens/gpt2/${file}`));
const config = JSON.parse(new TextDecoder().decode(CONFIG));
const configWith = (change) => JSON.stringify({ ...config, ...change });
const sequences = fc.sample(fc.array(fc.integer({ min: 3, max: 12 }), { minLength: 6, maxLength: 12 }), {
  seed: 1,
  numRuns: 60,
});

const go = async (spec, context) =>
  run(parseSpec({ model, ...spec }, "spec"), { ...base, store: memoryStore(), ...context });
const translatorsAt = async (path) => flat(await (await lensInput(path, base.files.open)).translators());

let folders = 0;
function saved(files) {
  const path = join(folder, `files-${folders++}`);
  mkdirSync(path);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(path, name), content);
  return path;
}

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
