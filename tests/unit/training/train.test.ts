/** The method `train`, from a spec to its files. */
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { bytesOf, concatBytes } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { dictionaryInput } from "../../../src/experiments/inputs/dictionary.ts";
import { run } from "../../../src/experiments/run.ts";
import { runTrain } from "../../../src/experiments/runners/train.ts";
import { mergeShards, runShard } from "../../../src/experiments/shards/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { npyHeader } from "../../../src/formats/npz.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { toyDataset } from "../../../src/methods/data/toy.ts";
import { ARCHITECTURES, KERNELS } from "../../../src/methods/training/settings.ts";
import { memoryStore } from "../../../src/storage/memory.ts";

const folder = mkdtempSync(join(tmpdir(), "loupe-train-"));
const base = nodeContext(folder, UNWATCHED);
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const TOY = { features: 24, width: 16, active: 1.5, rows: 6000 };
const SMALL = { toy: TOY, width: 32, k: 2, steps: 400, batchSize: 128, out: "out" };
const specOf = (fields) => parseSpec({ method: "train", ...SMALL, ...fields }, "The test");
const fresh = (changed = {}) => ({ ...base, store: memoryStore(), ...changed });
const train = (fields, changed) => run(specOf(fields), fresh(changed));
const load = async (spec) => (await dictionaryInput(spec, base.files.open)).load();
const hashOf = async (out) => (await base.files.open(`${out}/sae_weights.safetensors`))[0].sha256();

async function saved(name, change, rows = 1024) {
  const [x] = await toyDataset({ ...TOY, noise: 0, seed: 0 }, 0).train.read(0);
  const header = npyHeader({ name, type: "F32", shape: [rows, TOY.width] });
  writeFileSync(join(folder, name), concatBytes([header, bytesOf(x.slice(0, rows * TOY.width).map(change))]));
  return { toy: undefined, activations: name };
}

describe("with its defaults", () => {
  test.each([
    // A Matryoshka's prefix must have room for the true features, which are equally common here, or it blurs them.
    ...ARCHITECTURES.map((architecture) => ({
      architecture,
      ...(architecture === "matryoshka" && { prefixes: [28] }),
    })),
    { glu: true },
    { kDecaySteps: 100 },
    { multiTopK: true, schedule: "cosine" },
    { architecture: "standard", pEnd: 0.3 },
    { architecture: "jumprelu", penalty: "tanh" },
  ])("%o learns the toy, and its files do what it did in training", async (fields) => {
    const { metrics, runs } = await train(fields);
    const { curve } = runs[0];
    expect(metrics.varianceExplained).toBeGreaterThan(0.6);
    expect(curve.at(-1).unexplained).toBeLessThan(curve[0].unexplained / 1.5);
    expect(Math.abs(1 - metrics.varianceExplained - curve.at(-1).unexplained)).toBeLessThan(0.06);
    expect(Math.abs(metrics.l0 - 2)).toBeLessThan(0.5);
    // Even the best three levels have a cosine of only 0.9 with a normal vector.
    const near = fields.architecture === "ternary" ? 0.9 * 0.9 : 0.9;
    expect(runs[0].cosines.filter((cosine) => cosine > near).length).toBeGreaterThanOrEqual(16);
  });

  test("the scale and the offset of the vectors make no difference", async () => {
    const fields = { architecture: "jumprelu", steps: 60 };
    const [usual, ...others] = [
      await train({ ...fields, ...(await saved("a.npy", (x) => x)) }),
      await train({ ...fields, ...(await saved("b.npy", (x) => x * 2 ** -20)) }),
      await train({ ...fields, ...(await saved("c.npy", (x) => (x + 50) * 1e5)) }),
    ];
    for (const { metrics } of others) expect(metrics.varianceExplained).toBeCloseTo(usual.metrics.varianceExplained, 1);
    expect(others[0].runs[0].curve).toEqual(usual.runs[0].curve);
  });
});

test("a JumpReLU of only 8 k features learns its thresholds under the tanh penalty", async () => {
  await train({ architecture: "jumprelu", penalty: "tanh", width: 16, steps: 100 });
  const { threshold } = (await load("out")).activation;
  expect(threshold.filter((value) => value > 0.05).length).toBeGreaterThan(8);
});

test.each(KERNELS)("JumpReLU's thresholds learn through the %s kernel", async (kernel) => {
  const l0At = async (sparsity) => (await train({ architecture: "jumprelu", kernel, sparsity, steps: 60 })).metrics.l0;
  expect(await l0At(0.1)).toBeLessThan((await l0At(0)) / 2);
});

test.each(["auxiliary", "resample", "ghost"])("%s leaves fewer features dead", async (revive) => {
  const fields = { architecture: "standard", sparsity: 0.6, learningRate: 0.05, auxiliary: 1, steps: 300 };
  const deadWith = async (revive) =>
    (await train({ ...fields, revive })).runs[0].curve.slice(20, 60).map(({ dead }) => dead);
  const mean = (shares) => shares.reduce((a, b) => a + b) / shares.length;
  expect(mean(await deadWith(revive))).toBeLessThan(0.9 * mean(await deadWith("none")));
});

describe("a quantised decoder", () => {
  const levelsOf = async (spec) => [...new Set((await readFloats((await load(spec)).W_dec)).slice(0, TOY.width))];

  test("is stored packed, with as many levels as its bits allow", async () => {
    await train({ steps: 5, out: "plain" });
    await train({ steps: 5, architecture: "binary", bits: 2, out: "binary" });
    await train({ steps: 5, architecture: "ternary", out: "ternary" });
    const size = (out) => statSync(join(folder, out, "sae_weights.safetensors")).size;
    expect(size("binary")).toBeLessThan(0.8 * size("plain"));
    for (const [out, integers] of Object.entries({ binary: [-2, -1, 0, 1], ternary: [-1, 0, 1] })) {
      const levels = (await levelsOf(out)).sort((a, b) => a - b);
      expect(levels.map((level) => level / levels.at(-1))).toEqual(integers.map((n) => expect.closeTo(n, 5)));
    }
  });

  test.each(["quantized-matryoshka", "residual"])("of the kind %s gets better with each bit", async (architecture) => {
    await train({ architecture, bits: 3, steps: 150 });
    const dictionaries = [1, 2, 3].map((bits) => ({ path: "out", bits }));
    expect((await levelsOf(dictionaries[0])).length).toBe(2);
    const evaluation = await run(parseSpec({ method: "evaluate", toy: TOY, dictionaries }, "The test"), fresh());
    const explained = evaluation.dictionaries.map(({ varianceExplained }) => varianceExplained);
    expect(explained[0]).toBeGreaterThan(0.3);
    expect(explained[1] - explained[0]).toBeGreaterThan(0.01);
    expect(explained[2] - explained[1]).toBeGreaterThan(0.01);
  });
});

describe("the same spec gives the same files", () => {
  const fields = { architecture: "gated", revive: "resample", pEnd: 0.5, accumulate: 2, batchSize: 32, steps: 130 };

  test("after a cancel, or after a stop that gave no warning", async () => {
    const whole = await train({ ...fields, out: "again" });
    const hash = await hashOf("again");
    for (const isCancel of [true, false]) {
      const [store, controller, steps] = [memoryStore(), new AbortController(), []];
      function stop({ stage, done }) {
        if (stage !== "Training" || done !== 117) return;
        if (!isCancel) throw new Error("The power failed.");
        controller.abort();
      }
      await expect(
        train({ ...fields, out: "again" }, { store, signal: controller.signal, progress: stop }),
      ).rejects.toThrow();
      const progress = ({ stage, done }) => stage === "Training" && steps.push(done);
      expect(await train({ ...fields, out: "again" }, { store, progress })).toEqual(whole);
      expect(await hashOf("again")).toBe(hash);
      expect(steps[0]).toBeGreaterThanOrEqual(isCancel ? 117 : 17);
    }
  });

  test("alone, beside other widths and seeds, or in shards", async () => {
    const many = { steps: 20, width: [8, 16], seed: [0, 1] };
    const together = await train({ ...many, out: "many" });
    const outs = together.runs.map(({ out }) => out);
    expect(outs).toEqual([8, 16].flatMap((width) => [0, 1].map((seed) => `many/width-${width}/seed-${seed}`)));
    const hashes = await Promise.all(outs.map(hashOf));
    expect(new Set(hashes).size).toBe(4);
    await train({ steps: 20, width: 16, seed: 1, out: "alone" });
    expect(await hashOf("alone")).toBe(hashes[3]);

    rmSync(join(folder, "many"), { recursive: true });
    const spec = specOf({ ...many, out: "many" });
    for (const index of [1, 2, 3]) await runShard(spec, { index, count: 3, path: `shards/${index}.shard` }, fresh());
    expect(await mergeShards(spec, await base.files.open("shards"), fresh())).toEqual(together);
    expect(await Promise.all(outs.map(hashOf))).toEqual(hashes);
  });
});

test.each(["topk", "standard", "gated", "jumprelu", "groupmax", "glu"])(
  "fine-tuning %s starts from what it was",
  async (kind) => {
    const data = await saved("tune.npy", (x) => 300 * x + 40);
    const first = await train({
      ...data,
      ...(kind === "glu" ? { glu: true } : { architecture: kind }),
      steps: 40,
      out: "first",
    });
    const tuning = { ...data, from: "first", width: undefined, k: undefined, out: "tuned" };
    const still = await train({ ...tuning, steps: 1, learningRate: 1e-12 });
    expect(still.metrics.mse / first.metrics.mse).toBeCloseTo(1, 3);
    expect(still.metrics.l1 / first.metrics.l1).toBeCloseTo(1, 3);
    expect((await train({ ...tuning, steps: 200 })).metrics.mse).toBeLessThan(first.metrics.mse);
  },
);

describe("on a model", () => {
  const prompts = ["Paris is the capital of France.", "The door of the house is open.", "Two cups of tea, please."];
  const text = { toy: undefined, prompts: prompts.map((text) => ({ text, set: "a" })), heldOut: 0, width: 8 };

  test("a wildcard trains a dictionary at each hook, with a note on how little text that is", async () => {
    const { runs, notes } = await train({ ...text, hook: "blocks.[01].hook_resid_post", steps: 3, out: "hooks" });
    expect(readdirSync(join(folder, "hooks"))).toEqual(["blocks.0.hook_resid_post", "blocks.1.hook_resid_post"]);
    expect(await load(runs[1].out)).toMatchObject({ hook: "blocks.1.hook_resid_post", modelName: "gemma-3-270m" });
    expect(notes[0]).toMatch(/Training saw 22 vectors/);
  });

  test.each(["ce", "kl"])("fine-tuning the example's SAE end to end lowers the %s", async (loss) => {
    const from = resolve("public/example/coarse");
    const fields = { prompts: text.prompts.slice(0, 1), from, width: undefined, k: undefined, loss, steps: 3 };
    const [{ curve }] = (await train({ ...text, ...fields, decaySteps: 0 })).runs;
    expect(curve[2].objective).toBeLessThan(0.95 * curve[0].objective);
  });
});

test("measuring the held-out vectors on the way changes no weight, and a cancel loses no measurement", async () => {
  const fields = { architecture: "batchtopk", steps: 30 };
  const [plain, watched] = [await train(fields), await train({ ...fields, evaluations: 3 })];
  const points = watched.runs[0].curve.filter(({ heldOut }) => heldOut);
  expect(watched.metrics).toEqual(plain.metrics);
  expect(points.map(({ step }) => step)).toEqual([10, 20, 30]);
  expect(points[0].heldOut).toBeGreaterThan(points[2].heldOut);
  expect(points[2].heldOut).toBe(1 - plain.metrics.varianceExplained);

  const [store, controller] = [memoryStore(), new AbortController()];
  const cancelled = runTrain(
    specOf({ ...fields, evaluations: 3 }),
    fresh({ store, signal: controller.signal }),
    ([{ curve }]) => curve.length === 9 && controller.abort(),
  );
  await expect(cancelled).rejects.toThrow(/abort/i);
  expect(await train({ ...fields, evaluations: 3 }, { store })).toEqual(watched);
});

test("a diverging run stops with a hint, and leaves its last good checkpoint", async () => {
  const fields = { learningRate: 300, warmupSteps: 400_000, decaySteps: 0, steps: 4000, batchSize: 16, out: "wild" };
  const error = await train(fields).catch((error) => error);
  expect(error.name).toBe("InputError");
  const [, at, kept] =
    /diverged at step (\d+)\. wild holds the last good checkpoint, after ([\d,]+) steps.*"learningRate"/.exec(
      error.message,
    );
  expect(Number(kept.replace(",", ""))).toBeGreaterThan(0);
  expect(Number(at)).toBeLessThan(4000);
  const evaluation = await run(
    parseSpec({ method: "evaluate", toy: TOY, dictionaries: ["wild"] }, "The test"),
    fresh(),
  );
  expect(evaluation.dictionaries[0].varianceExplained).toBeGreaterThan(-0.5);
});

test.each([1e9, 1e39])("a last step at a rate of %d is found to have diverged", async (learningRate) => {
  await expect(train({ learningRate, steps: 1, out: "last" })).rejects.toThrow(/step 1\. .* 0 steps.* below 0\.1,/);
  const { W_enc } = await load("last");
  expect(Math.max(...(await readFloats(W_enc)).map(Math.abs))).toBeLessThanOrEqual(1);
});

test("weights that a step has just ruined are no good checkpoint", async () => {
  const [stop, store] = [new AbortController(), memoryStore()];
  const fields = { learningRate: 1e9, out: "ruined" };
  const progress = ({ stage, done }) => stage === "Training" && done === 1 && stop.abort();
  await expect(train(fields, { store, progress, signal: stop.signal })).rejects.toMatchObject({ name: "AbortError" });
  await expect(train(fields, { store })).rejects.toThrow(/after 0 steps/);
});

test("a run that ends worse than the mean says so", async () => {
  const { metrics, notes } = await train({ learningRate: 0.7, steps: 3, decaySteps: 0 });
  expect(metrics.varianceExplained).toBeLessThan(0);
  expect(notes.join()).toMatch(/worse than their mean/);
});

test("a few huge vectors do not spoil what is learned of the others, and are pointed out", async () => {
  const clean = await saved("clean.npy", (x) => x);
  const spiked = await saved("spiked.npy", (x, i) => ([300, 700].includes(Math.floor(i / TOY.width)) ? 1e4 + i : x));
  const small = { batchSize: 32, steps: 300, heldOut: 0 };
  const plain = await train({ ...clean, ...small, out: "clean" });
  const { notes } = await train({ ...spiked, ...small, out: "spiked" });
  expect(plain.notes.join()).not.toMatch(/as far out/);
  expect(notes.join()).toMatch(/0\.2% of the vectors lie over 10 times as far out/);
  const spec = parseSpec(
    { method: "evaluate", activations: "clean.npy", dictionaries: ["clean", "spiked"] },
    "The test",
  );
  const [without, despite] = (await run(spec, fresh())).dictionaries;
  expect(despite.varianceExplained).toBeGreaterThan(without.varianceExplained - 0.1);
});

test("a run frees all its tensors", async () => {
  const backend = await base.runtime.backend();
  const [made, freed] = ["allocate", "free"].map((method) => vi.spyOn(backend, method));
  await train({ architecture: "quantized-matryoshka", glu: true, accumulate: 2, deadSteps: 1, batchSize: 4, steps: 6 });
  expect(freed.mock.calls.length).toBe(made.mock.calls.length);
  vi.restoreAllMocks();
});

test.each([
  [() => saved("few.npy", (x) => x, 20), /20 vectors cannot teach 32 features/],
  [() => saved("flat.npy", () => 3), /all the same/],
  [() => ({ kDecaySteps: 401 }), /"kDecaySteps" below 400/],
  [async () => ({ out: (await saved("taken.npy", (x) => x)).activations }), /a file is where its folder should be/],
  [() => ({ k: 33 }), /33 of 32 features cannot be active/],
  [() => ({ architecture: "groupmax", k: 5 }), /multiple of "k"/],
  [() => ({ kernel: "gaussian" }), /"kernel" is for jumprelu, not for topk/],
  [() => ({ architecture: "matryoshka", prefixes: [8, 32] }), /"prefixes" must rise/],
  [() => ({ loss: "kl" }), /Give "prompts"/],
  [() => ({ batchSize: 2 ** 22 }), /"batchSize" to at most 2097152/],
  [() => ({ toy: { width: 4096, rows: 1e6 }, width: 32_768 }), /GB to train.*"width" to at most 16384/],
  [() => ({ from: resolve("public/example/coarse") }), /width 640, but the data have width 16/],
])("bad input %# is refused", async (fields, message) => {
  await expect(train(await fields())).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
