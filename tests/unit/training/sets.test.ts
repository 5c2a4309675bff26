/** The method `train-transcoders`, from a spec to its files, on a tiny model. */
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { range, sum } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { reconstruct } from "../../../src/dictionaries/sets/run.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { setInput } from "../../../src/experiments/inputs/set.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { modelDataset } from "../../../src/methods/data/from-model.ts";
import { SET_ACTIVATIONS } from "../../../src/methods/set-training/settings.ts";
import { memoryStore } from "../../../src/storage/memory.ts";

const folder = mkdtempSync(join(tmpdir(), "loupe-sets-"));
const base = nodeContext(folder, UNWATCHED);
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const [LAYERS, D_MODEL] = [2, 16];
const model = resolve("tests/reference/tiny-job/model");
const random = seededRandom(1);
const prompts = range(90).map((i) => ({
  text: range(12)
    .map(() => "abcdefgh"[Math.floor(random() * 8)])
    .join(""),
  set: i < 70 ? "seen" : "unseen",
}));
const SMALL = { model, prompts, heldOutSet: "unseen", width: 32, k: 4, steps: 200, batchSize: 64, out: "out" };
const train = (fields, changed) =>
  run(parseSpec({ method: "train-transcoders", ...SMALL, ...fields }, "The test"), {
    ...base,
    store: memoryStore(),
    ...changed,
  });
const filesIn = (out) => readdirSync(join(folder, out)).map((name) => [name, readFileSync(join(folder, out, name))]);

/** Each layer's figures on the unseen prompts, from the saved files and the model's vectors as they come. */
async function measured(out) {
  const source = await (await modelInput(model, base)).load();
  const hooks = ["mlp.hook_in", "hook_mlp_out"].flatMap((site) => range(LAYERS).map((L) => `blocks.${L}.${site}`));
  const how = { granularity: "token", aggregation: "mean", contextSize: 128, cacheGb: 0, heldOut: 0 };
  const data = await modelDataset({ source, model, hooks, prompts: prompts.slice(70) }, how, memoryStore(), UNWATCHED);
  const vectors = await data.train.read(0);
  const set = await (await setInput(out, base.files)).load();
  const layers = await reconstruct(source.transformer.backend, set, vectors.slice(0, LAYERS));
  return layers.map(({ codes, output }, layer) => {
    const y = vectors[LAYERS + layer];
    const rows = y.length / D_MODEL;
    const mean = range(D_MODEL).map((i) => sum(range(rows).map((row) => y[row * D_MODEL + i])) / rows);
    const error = sum(y.map((value, i) => (value - output[i]) ** 2));
    const variance = sum(y.map((value, i) => (value - mean[i % D_MODEL]) ** 2));
    return { unexplained: error / variance, l0: codes.values.length / rows };
  });
}

test.each([
  ...["per-layer", "cross-layer"].flatMap((architecture) =>
    SET_ACTIVATIONS.map((activation) => ({ architecture, activation })),
  ),
  { skip: true, standardizeInput: "layer", standardizeOutput: "layer" },
  { architecture: "cross-layer", skip: true, activation: "jumprelu", penalty: "l0" },
  { activation: "relu", penalty: "l1" },
])("%o learns, and its files do what it did in training", async (fields) => {
  const out = fields.architecture ?? "out";
  const { metrics, layers, curve, format } = await train({ ...fields, out });
  expect(format).toBe("circuit-tracer");
  expect(curve[0].unexplained).toBeGreaterThan(0.8);
  expect(metrics.unexplained).toBeLessThan(0.3);
  expect(Math.abs(metrics.l0 - SMALL.k)).toBeLessThan(1);
  expect(await measured(out)).toEqual(
    layers.map(({ unexplained, l0 }) => ({ unexplained: expect.closeTo(unexplained, 4), l0: expect.closeTo(l0, 2) })),
  );
});

test("one layer alone is a dictionary at that layer's hooks, and does what it did in training", async () => {
  const { layer, layers, notes } = await train({ layer: 1, skip: true, out: "one" });
  expect(filesIn("one").map(([name]) => name)).toEqual(["config.yaml", "layer_1.safetensors"]);
  const spec = { method: "evaluate", model, dictionaries: ["one"], prompts: prompts.slice(70), lossTokens: 0 };
  const [found] = (await run(parseSpec(spec, "The test"), { ...base, store: memoryStore() })).dictionaries;
  expect([layer, found.hook]).toEqual([1, "blocks.1.mlp.hook_in"]);
  expect(layers).toEqual([expect.objectContaining({ unexplained: expect.closeTo(1 - found.varianceExplained, 4) })]);
  expect(found.varianceExplained).toBeGreaterThan(0.7);
  expect(notes.join()).not.toContain("replace");
  await expect(train({ layer: 0, out: "one" })).rejects.toThrow("another kind of set: per-layer, layer 1 alone");
  const splicing = parseSpec({ method: "replace", model, prompts, transcoders: "one" }, "The test");
  await expect(run(splicing, base)).rejects.toThrow(/lacks layer 0|single layer/);
});

test.each([
  { architecture: "cross-layer", activation: "jumprelu", skip: true },
  { activation: "topk", layer: 1 },
])("fine-tuning %o starts from what it computes, keeps its units, and improves it", async (fields) => {
  const [from, out] = ["first", "tuned"].map((name) => `${name}-${fields.activation}`);
  const penalty = fields.activation === "jumprelu" ? { sparsity: 0.001 } : {};
  const first = await train({ ...fields, ...penalty, steps: 30, out: from });
  expect(first.metrics.l0).toBeGreaterThan(2);
  // Other statistics than it was trained under, and nothing of its shape but the architecture.
  const again = {
    architecture: fields.architecture,
    width: undefined,
    k: undefined,
    standardizeInput: "layer",
    from,
    out,
  };
  const still = await train({ ...again, steps: 1, learningRate: 1e-12 });
  expect(still).toMatchObject({ ...fields, width: 32, k: Math.round(first.metrics.l0) });
  expect(still.metrics.unexplained).toBeCloseTo(first.metrics.unexplained, 4);
  const input = [range(D_MODEL).map((i) => Math.sin(i))];
  const codesOf = async (path) => {
    const dictionary = { path, layer: fields.layer === undefined ? 1 : undefined };
    return (await run(parseSpec({ method: "encode", dictionary, input }, "The test"), base)).features[0];
  };
  expect(await codesOf(out)).toEqual((await codesOf(from)).map((value) => expect.closeTo(value, 4)));

  const { metrics, curve } = await train({ ...again, ...penalty, steps: 40, evaluations: 1 });
  expect(metrics.unexplained).toBeLessThan(first.metrics.unexplained);
  expect(curve.at(-1).heldOut).toBe(metrics.unexplained);
  await expect(train({ from, width: 16, out })).rejects.toThrow("keeps the width");
});

test("bfloat16 halves the matrices, and hardly changes what they do", async () => {
  const [full, half] = [await train({ steps: 50 }), await train({ steps: 50, dtype: "bfloat16" })];
  expect(full.bytes - half.bytes).toBeGreaterThan(0.99 * LAYERS * 2 * SMALL.width * D_MODEL * 2);
  expect((await measured("out")).map(({ unexplained }) => unexplained)).toEqual(
    half.layers.map(({ unexplained }) => expect.closeTo(unexplained, 2)),
  );
});

test.each([
  ["auxiliary", { activation: "batchtopk", k: 2, width: 32, deadSteps: 5 }, 1],
  ["preActivation", { activation: "relu", penalty: "l1", sparsity: 0.5, deadSteps: 5 }, 1],
])("the %s loss leaves fewer features dead", async (loss, fields, weight) => {
  const deadWith = async (value) => sum((await train({ ...fields, [loss]: value })).curve.map(({ dead }) => dead));
  expect(await deadWith(weight)).toBeLessThan(0.7 * (await deadWith(0)));
});

test("a cancelled run goes on from its checkpoint, to the same files", async () => {
  const fields = { architecture: "cross-layer", activation: "jumprelu", steps: 20, accumulate: 2 };
  const whole = await train({ ...fields, out: "whole" });
  const expected = filesIn("whole");
  const [store, controller, steps] = [memoryStore(), new AbortController(), []];
  const stop = ({ stage, done }) => stage === "Training" && done === 13 && controller.abort();
  await expect(
    train({ ...fields, out: "parts" }, { store, progress: stop, signal: controller.signal }),
  ).rejects.toThrow(/abort/i);
  const progress = ({ stage, done }) => stage === "Training" && steps.push(done);
  expect(await train({ ...fields, out: "parts" }, { store, progress })).toEqual({ ...whole, out: "parts" });
  expect(steps).toEqual(range(20).slice(13));
  expect(filesIn("parts")).toEqual(expected);
});

describe("it refuses", () => {
  const noModelRun = { progress: ({ stage }) => expect(stage).not.toBe("Running the model") };

  test.each([
    [{ width: 4e6, batchSize: 1 }, /needs about \d+\.\d GB to train, and the limit is 2.7 GB. Lower "width"/],
    [{ width: 1000 }, /840 tokens cannot teach 1,000 features a layer/],
    [{ layer: 2 }, /no layer 2. Set "layer" from 0 to 1/],
    [{ layer: 0, architecture: "cross-layer" }, /"layer" is for per-layer, molt and lorsa, not for cross-layer/],
    [{ k: 33 }, /33 of 32 features cannot be active/],
    [{ activation: "topk", penalty: "l1" }, /"penalty" is for jumprelu and relu, not for topk/],
    [{ activation: "relu", penalty: "l0" }, /Only JumpReLU/],
    [{ heldOutSet: "other" }, /no set "other", but "seen" and "unseen"/],
    [{ prompts: prompts.slice(70) }, /none is left to train on/],
  ])("set-up %# before the model runs", async (fields, message) => {
    await expect(train(fields, noModelRun)).rejects.toThrow(message);
  });

  test("to write over somebody else's files", async () => {
    mkdirSync(join(folder, "theirs"));
    writeFileSync(join(folder, "theirs/config.yaml"), "model_kind: transcoder_set\n");
    await expect(train({ out: "theirs" }, noModelRun)).rejects.toThrow("is no part of a set that Loupe trained");
  });

  test("to mix its files with those of another architecture", async () => {
    await train({ architecture: "cross-layer", steps: 1, out: "again" });
    await expect(train({ out: "again" }, noModelRun)).rejects.toThrow("another kind of set: cross-layer, 2 layers");
  });

  test("a run that diverges", async () => {
    await expect(train({ learningRate: 100 })).rejects.toThrow(/diverged at step \d+. Set "learningRate" below 30/);
  });
});
