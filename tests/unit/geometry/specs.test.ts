/** The method `geometry`, from its spec. */
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { summarize } from "../../../src/cli/summary.ts";
import { range, sum } from "../../../src/common/arrays.ts";
import { normal, seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { EXAMPLE } from "../../../src/experiments/example.ts";
import { GEOMETRY_EXAMPLES } from "../../../src/experiments/examples/geometry.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { readSafetensors } from "../../../src/formats/safetensors.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { analyse } from "../../../src/methods/geometry/analyse.ts";
import { arrangeTexts } from "../../../src/methods/geometry/texts.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { firstDifference } from "../experiments/compare.ts";
import { expectClose } from "../lens/suite.ts";

const folder = mkdtempSync(join(tmpdir(), "loupe-geometry-"));
const base = nodeContext(folder, UNWATCHED);
afterEach(() => vi.restoreAllMocks());
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const model = join(import.meta.dirname, "../../reference/architectures/qwen2/model.gguf");
const sequences = {
  rising: [
    [2, 3, 4, 5],
    [2, 7, 8],
    [2, 9, 10, 11, 12],
  ],
  flat: [
    [2, 6, 6, 6],
    [2, 20, 20],
  ],
};
const SPEC = {
  method: "geometry",
  model,
  sequences,
  batchSize: 2,
  chains: 2,
  draws: 4,
  burnIn: 2,
  restrictions: ["full", "L1 H0"],
};
const go = async (spec, context) =>
  run(parseSpec({ ...SPEC, ...spec }, "spec"), { ...base, store: memoryStore(), ...context });
const products = async () => vi.spyOn(await base.runtime.backend(), "matmul");

test("one sampling gives all three analyses, and its traces are written for Python", async () => {
  const result = await go({ out: "traces.safetensors" });
  const { sampled, sets, runs, baseline, influence } = result;
  expect(sampled).toEqual({ set: "all", texts: 5, tokens: 14, batches: 3 });
  expect(sets.map(({ name, startLosses }) => [name, startLosses.length])).toEqual([
    ["rising", 9],
    ["flat", 5],
    ["all", 14],
  ]);
  expect(runs.map(({ restriction }) => restriction)).toEqual(["full", "l1h0"]);
  expect([baseline, runs[0].susceptibilities, influence.texts.length]).toEqual(["full", null, 10]);
  // The same text, in its own set and among all.
  expect(influence.texts[0][5]).toBeCloseTo(1, 4);
  expect(sum(runs[1].susceptibilities.all)).toBeCloseTo(0, 6);

  const { arrays } = await readSafetensors(bytesSource("traces", readFileSync(join(folder, "traces.safetensors"))));
  expect(arrays.get("l1h0/1/observed/flat").shape).toEqual([4, 5]);
  expect([...(await arrays.get("lengths/flat").integers())]).toEqual([4, 3]);
  expectClose(await readFloats(arrays.get("l1h0/1/loss")), runs[1].chains[1].losses, 1e-5);
  const last = (await readFloats(arrays.get("full/1/observed/flat"))).subarray(15);
  expectClose(
    last,
    influence.tokens.flat.map((rises, i) => rises[7] + sets[1].startLosses[i]),
    1e-3,
  );
  expect(summarize(parseSpec(SPEC, "spec"), result)).toMatch(
    /l1h0 +268 +-?\d.*mean susceptibility.*traces\.safetensors/s,
  );
});

test("saved traces, analysed again, give what a sampling with those settings does", async () => {
  const again = (fields) =>
    run(parseSpec({ method: "analyse-traces", traces: "again.safetensors", ...fields }, "spec"), base);
  const whole = await go({ out: "again.safetensors" });
  // The file has each step's loss in f32, and nβ multiplies its rounding.
  const near = { abs: 1e-4, rel: 0 };
  expect(firstDifference({ ...whole, out: null }, await again({}), near)).toBeNull();
  const less = { draws: 2, restrictions: ["L1 H0"], observe: ["flat"] };
  const direct = await go({ ...less, burnIn: 4, chains: 1 });
  expect(firstDifference(direct, await again({ ...less, burnIn: 3, chains: [0] }), near)).toBeNull();

  await expect(again({ burnIn: 1 })).rejects.toThrow("No draw was taken before step 2");
  await expect(again({ burnIn: 7 })).rejects.toThrow("has 1 draw after that burn-in");
  await expect(again({ chains: [2] })).rejects.toThrow("have 2 chains");
  await expect(again({ observe: ["steep"] })).rejects.toThrow('no observed set "steep"');
  await expect(again({ traces: join(model, "../model.safetensors") })).rejects.toThrow("holds no traces");
});

test("traces replace earlier ones, but never a model's weights", async () => {
  const [out, weights] = [join(folder, "out.safetensors"), join(model, "../model.safetensors")];
  for (const chains of [2, 1]) await go({ out, chains, restrictions: ["l1h0"] });
  const { arrays } = await readSafetensors(bytesSource("traces", readFileSync(out)));
  expect([0, 1].map((chain) => arrays.has(`l1h0/${chain}/loss`))).toEqual([true, false]);
  cpSync(weights, out);
  await expect(go({ out })).rejects.toThrow(/out\.safetensors exists, and holds no traces/);
  expect(readFileSync(out).equals(readFileSync(weights))).toBe(true);
});

test("stored traces serve a rerun without the model, and further chains and restrictions are added to them", async () => {
  const store = memoryStore();
  const first = await go({}, { store });
  const matmul = await products();
  expect(await go({}, { store })).toEqual(first);
  const alone = await go({ restrictions: ["l1h0"], chains: 1 }, { store });
  expect([alone.baseline, alone.runs[0].chains]).toEqual(["own", first.runs[1].chains.slice(0, 1)]);
  expect(matmul).not.toHaveBeenCalled();
  const more = await go({ chains: 3 }, { store });
  const added = matmul.mock.calls.length;
  expect(more).toEqual(await go({ chains: 3 }));
  expect(added).toBeLessThan((matmul.mock.calls.length - added) / 2);
});

test("a cancel keeps the draws so far, and a rerun goes on to the same result", async () => {
  const matmul = await products();
  const whole = await go({});
  const all = matmul.mock.calls.length;
  const [store, controller, backend] = [memoryStore(), new AbortController(), await base.runtime.backend()];
  const pace = backend.pace.bind(backend);
  vi.spyOn(backend, "pace").mockImplementation(() => {
    if (matmul.mock.calls.length > 1.5 * all) controller.abort();
    return pace();
  });
  await expect(go({}, { store, signal: controller.signal })).rejects.toThrow(/abort/);
  expect(await go({}, { store })).toEqual(whole);
  expect(matmul.mock.calls.length).toBeLessThan(2.1 * all);
});

test("a sweep flags the step size at which chains diverge, and a result holds no NaN", async () => {
  const result = await go({ stepSize: 10, localization: 1e12, sweep: [1e-13, 10], observe: ["flat"] });
  expect(
    result.sweep.map(({ settings, learningCoefficient }) => [settings.stepSize, learningCoefficient === null]),
  ).toEqual([
    [1e-13, false],
    [10, true],
  ]);
  expect(result.runs.map(({ warnings }) => warnings[0].kind)).toEqual(["diverged", "diverged"]);
  expect([result.influence, result.runs[1].susceptibilities]).toEqual([null, null]);
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  expect(summarize(parseSpec(SPEC, "spec"), result)).toContain("All chains diverged");
});

test("influences are called noise where losses move independently, and not where they share a cause", () => {
  const random = seededRandom(0);
  const observed = { set: range(30).map((i) => [2, i]) };
  function analysed(shared, chains) {
    const draw = (cause) => ({
      set: Float32Array.from(range(30), (i) => normal(random) + shared * Math.sin(i) * cause),
    });
    const chain = () => ({ losses: [], diverged: false, draws: range(50).map(() => draw(normal(random))) });
    const traces = { settings: SPEC, startLosses: [0], startObserved: draw(0), chains: range(chains).map(chain) };
    return analyse([{ restriction: "full", weights: 1, traces }], observed, "set");
  }
  expect(analysed(0, 2).notes).toEqual([expect.stringContaining("influences between texts are mostly noise")]);
  expect(analysed(2, 2)).toMatchObject({ notes: [], agreement: { influence: expect.closeTo(1, 0.7) } });
  expect(analysed(0, 1)).toMatchObject({ notes: [], agreement: { susceptibilities: null, influence: null } });
});

test("every text is in one batch, and a set named all keeps its name", () => {
  const texts = Array.from({ length: 10 }, (_, i) => [2, i]);
  const sets = new Map([
    ["all", texts.slice(0, 3)],
    ["rest", texts.slice(3)],
  ]);
  const { batches, observed, sampledSet } = arrangeTexts(sets, parseSpec({ ...SPEC, batchSize: 4 }, "spec"));
  expect(batches.map(({ length }) => length)).toEqual([3, 3, 4]);
  expect(batches.flat().toSorted()).toEqual(texts);
  expect([observed.all, observed[sampledSet].length]).toEqual([texts.slice(0, 3), 8]);
});

test.each([
  [{ restrictions: ["head 3"] }, /bad "restrictions\[0\]"\. Give full, embed/],
  [{ restrictions: ["l0", "l2 mlp"] }, /"l2 mlp" names layer 2, but .* has 2 layers\. Give one from 0 to 1/],
  [{ restrictions: ["l0g2"] }, /names group 2, but .* has 2 groups/],
  [{ observe: ["falling"] }, /no set "falling"\. Choose from "rising" and "flat"/],
  [{ sequences: undefined }, /gives no text/],
  [{ sequences: {} }, /No token of the text is followed by another/],
  [{ sequences: { big: [[2, 32]] } }, /holds the token 32/],
  [
    { draws: 100_000, chains: 64, stepsBetweenDraws: 100 },
    /needs about [\d.]+ GB, but the limit is 3\.6 GB\. Take fewer draws/,
  ],
  [
    { model: "gemma-3-270m" },
    /"full" of Gemma 3 270M, 268,098,176 weights, needs about .* Restrict it to a layer or a head/,
  ],
])("%j is refused before any work", async (spec, message) => {
  const matmul = await products();
  await expect(go(spec)).rejects.toThrow(message);
  expect(matmul).not.toHaveBeenCalled();
});

test("the small model's saved run begins as a fresh one does, at the loss that PyTorch reached", async () => {
  const { file, spec } = GEOMETRY_EXAMPLES["geometry-small"];
  const saved = JSON.parse(readFileSync(join("public", file), "utf8"));
  const short = { ...spec, sequences: undefined, restrictions: ["full"], sweep: [], chains: 1, burnIn: 0, draws: 16 };
  const [fresh] = (await go({ ...short, model: EXAMPLE.smallModel })).runs;
  expectClose(fresh.chains[0].losses, saved.runs[0].chains[0].losses.slice(0, 64), 1e-3);
  expect(sum(fresh.startLosses) / fresh.startLosses.length).toBeCloseTo(0.373, 2);
});
