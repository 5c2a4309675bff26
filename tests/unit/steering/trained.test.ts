/** A trained intervention beside the study, on a tiny model. */
import { rmSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { dot } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { interventionInput } from "../../../src/experiments/inputs/intervention.ts";
import { examine } from "../../../src/experiments/intake/examine.ts";
import { sortFiles } from "../../../src/experiments/intake/sort.ts";
import { run } from "../../../src/experiments/run.ts";
import { finish } from "../../../src/experiments/sharing/finish.ts";
import { readLoupe } from "../../../src/experiments/sharing/read.ts";
import { writeLoupe } from "../../../src/experiments/sharing/write.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { plannedParameters } from "../../../src/methods/reft/count.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { readCheckpoint } from "../../../src/models/files/open.ts";
import { MODELS } from "../../../src/storage/catalogue.ts";
import { Library } from "../../../src/storage/library.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { SPECS, tinyFolder } from "../sharing/tiny.ts";

const folder = await tinyFolder();
const context = { ...nodeContext(folder, UNWATCHED), store: memoryStore() };
afterAll(() => {
  context.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const parsed = (spec) => parseSpec(spec, "The spec");
const result = (spec) => run(parsed(spec), context);
const configOf = async (files) => (await readCheckpoint(pickModel("It", files))).config;

const hook = "blocks.0.hook_resid_post";
const train = [{ text: "the door", response: " is" }];
const training = { method: "reft", model: "model", train, layer: 0, rank: 2, steps: 2 };
const trained = await result({ ...training, out: "habit" });
await result({ ...training, lora: {}, out: "with-lora" });

/** Some tens of times the edit's own length. */
const NORM = 50 * trained.edits[0].change;
const neutral = ["a walk", "two cups of"];
const plain = { ...SPECS.comparison, neutral, norms: [NORM], maxTokens: 6 };
const comparison = { ...plain, reft: "habit" };

test("the ReFT arm writes what generate does with the edit at that norm, and changes no other arm", async () => {
  const [without, { points, contrasts, setup, answer }] = [await result(plain), await result(comparison)];
  expect([points.slice(0, -2), contrasts.slice(0, -1), answer]).toEqual([
    without.points,
    without.contrasts,
    without.answer,
  ]);

  // R's rows are orthonormal, so LoReFT's change is as long as W h + b − R h.
  const [{ R, W, b }] = (await (await interventionInput("habit", context)).load()).edits;
  const lengths = [];
  for (const [i, text] of neutral.entries()) {
    const h = (await result({ method: "activations", model: "model", text, hook })).values.at(-1);
    const row = (matrix, r) => matrix.subarray(r * h.length, (r + 1) * h.length);
    lengths.push(Math.hypot(...[0, 1].map((r) => dot(row(W, r), h) + b[r] - dot(row(R, r), h))));
    const spec = { method: "generate", model: "model", text, seed: i, maxTokens: 6, temperature: 0.7, topK: 50 };
    const written = async (strength) => (await result({ ...spec, interventions: [{ path: "habit", strength }] })).text;
    expect(points.slice(-2).map(({ texts }) => texts[i])).toEqual([await written(NORM / lengths[i]), await written(1)]);
  }
  expect(points.at(-2).texts).not.toEqual(points.at(-1).texts);
  expect(setup.reft.norm / ((lengths[0] + lengths[1]) / 2)).toBeCloseTo(1, 2);
  expect(contrasts.at(-1).difference.probe.mean).toBeCloseTo(points[3].scores.probe.mean - points[5].scores.probe.mean);
});

test("a folder that is trained anew is compared anew, and one with LoRA is refused", async () => {
  const normAfter = async (seed) => {
    await result({ ...training, seed, out: "again" });
    return (await result({ ...plain, reft: "again" })).setup.reft.norm;
  };
  expect(await normAfter(1)).not.toBe(await normAfter(2));
  await expect(result({ ...plain, reft: "with-lora" })).rejects.toThrow("with-lora holds LoRA");
});

test("a .loupe file names the arm as the library does when its folder is dropped", async () => {
  const stream = await writeLoupe(await finish([parsed(comparison)], context), {}, context);
  const file = await readLoupe(bytesSource("run.loupe", new Uint8Array(await new Response(stream).arrayBuffer())));
  const files = [...(await context.files.open("habit")), bytesSource("habit/README.md", new Uint8Array(1))];
  const { findings, verify } = await examine(await sortFiles("habit", files, context.files.open), {});
  expect(findings.facts).toEqual(["LoReFT", "layer 0", "rank 2", "at l1", "width 16", "for model"]);
  const incoming = (await verify(UNWATCHED)).map((source) => ({ source }));
  const store = memoryStore();
  const { reference } = await new Library(store, store).add(findings, incoming, UNWATCHED);
  const { spec, result: filed } = file.runs.find(({ method }) => method === "compare-steering");
  expect([spec.reft, filed.setup.reft.name, filed.points.at(-1).arm]).toEqual([reference, "habit", "ReFT as trained"]);
});

test("a folder lines up as its basis does", async () => {
  const spec = { method: "line-up", dictionaries: ["fine"] };
  const sharesOf = async (subspace) => (await result({ ...spec, subspace })).dictionaries[0].top;
  const expected = await sharesOf({ hook, basis: trained.edits[0].basis });
  expect(await sharesOf("habit")).toEqual(
    expected.map(({ feature, share }) => ({ feature, share: expect.closeTo(share, 4) })),
  );
  await expect(result({ ...spec, subspace: "habit", part: 1 })).rejects.toThrow("has 1 edit");
});

test.each([
  {},
  { intervention: "noreft", layer: [0, 1, 0], positions: "f1+l1" },
  { intervention: "direft", positions: "f1+l2", tied: true },
  { intervention: "consreft", lora: { targets: ["q", "k", "v", "o", "gate", "in", "out"], rank: 3 } },
  { intervention: "nodireft", layer: undefined },
  { intervention: "lobireft" },
  { intervention: "none", lora: { layer: [0, 1] } },
])("the parameters that are announced for %j are those that are trained", async (change) => {
  const spec = parsed({ ...training, steps: 1, ...change });
  const config = await configOf(await context.files.open("model"));
  expect(plannedParameters(spec, config)).toBe((await run(spec, context)).parameters.trained);
});

test.each(Object.keys(MODELS))("the catalogue knows the shape of %s", async (name) => {
  expect(await configOf([await context.files.model(name)])).toMatchObject(MODELS[name].shape);
});
