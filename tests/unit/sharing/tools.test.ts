/** The tools' runs in `.loupe` files. */
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run } from "../../../src/experiments/run.ts";
import { finish } from "../../../src/experiments/sharing/finish.ts";
import { readLoupe } from "../../../src/experiments/sharing/read.ts";
import { writeLoupe } from "../../../src/experiments/sharing/write.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { Library } from "../../../src/storage/library.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { TABLE, TOOL_SPECS, TRAINED_SPECS, tinyFolder } from "./tiny.ts";

const folder = await tinyFolder();
const context = { ...nodeContext(folder, UNWATCHED), store: memoryStore() };
afterAll(() => {
  context.runtime.dispose();
  rmSync(folder, { recursive: true });
});

const given = { ...TOOL_SPECS, probe: { ...TOOL_SPECS.probe, train: join(folder, "table.csv") } };
const specs = Object.values(given).map((spec) => parseSpec(spec, "The spec"));
const finished = await finish(specs, context);
const saved = async (packing) =>
  new Uint8Array(await new Response(await writeLoupe(finished, packing, context)).arrayBuffer());
const read = (bytes) => readLoupe(bytesSource("run.loupe", bytes));
const light = await saved({});

test("a file gives back each tool's result, and the heads' patterns that the page scores", async () => {
  const { runs, study } = await read(light);
  expect(runs.map(({ method }) => method)).toEqual(Object.keys(TOOL_SPECS));
  expect(study).toBeUndefined();
  for (const [i, spec] of specs.entries())
    expect(runs[i].result).toMatchObject(JSON.parse(JSON.stringify(await run(spec, context))));
  expect(runs.find(({ method }) => method === "heads").result.patterns).toBeDefined();
});

test("a table travels whole under the name that a library gives it, and weights only when asked", async () => {
  const { runs, manifest } = await read(light);
  const source = bytesSource("table.csv", strToU8(TABLE));
  const item = await new Library(context.store, context.store).add(
    { kind: "prompts", name: "table.csv", facts: [] },
    [{ source }],
    UNWATCHED,
  );
  expect(runs.find(({ method }) => method === "probe").spec.train).toBe(item.reference);
  expect(manifest.weights).toEqual([{ kind: "table", name: item.reference, folder: "weights/0" }]);
  expect(strFromU8(unzipSync(light)["weights/0/table.csv"])).toBe(TABLE);
  expect(JSON.stringify(manifest)).not.toContain(basename(folder));

  const heavy = await read(await saved({ weights: "all" }));
  const [, dictionary] = heavy.manifest.weights;
  expect(heavy.manifest.weights.map(({ kind }) => kind)).toEqual(["model", "dictionary", "table"]);
  expect(runs[0].spec.interventions[0].dictionary).toBe(dictionary.name);
});

test("what a run trained travels with it, and results name it and their dictionaries as the specs do", async () => {
  const trained = await finish(
    Object.values(TRAINED_SPECS).map((spec) => parseSpec(spec, "The spec")),
    context,
  );
  const bytes = new Uint8Array(await new Response(await writeLoupe(trained, {}, context)).arrayBuffer());
  const { runs, manifest } = await read(bytes);
  const [reft, rows, align, evaluate] = runs;
  const held = manifest.weights.filter(({ kind }) => kind === "intervention");
  expect(held.map(({ name }) => name)).toEqual([reft.result.out, align.result.out]);
  expect(reft.result.out).toMatch(/^library:\w+\/habit$/);
  expect(rows.spec.rows[0].interventions).toEqual([{ path: reft.result.out, strength: 2 }]);
  for (const name of readdirSync(join(folder, "habit")))
    expect(unzipSync(bytes)[`${held[0].folder}/habit/${name}`], name).toEqual(
      new Uint8Array(readFileSync(join(folder, "habit", name))),
    );
  expect(evaluate.result.dictionaries.map(({ name }) => name)).toEqual(evaluate.spec.dictionaries);
  expect(evaluate.spec.dictionaries[0]).toMatch(/^library:/);
});

test.each([
  ["a model", 0, (spec) => Object.assign(spec, { model: "../model" })],
  ["an intervention's dictionary", 0, (spec) => Object.assign(spec.interventions[0], { dictionary: { path: "/sae" } })],
  ["a lens", 1, (spec) => Object.assign(spec, { lens: "hf://someone/lens" })],
  ["a table", 3, (spec) => Object.assign(spec, { test: "notes.csv" })],
])("a file that names %s outside itself is refused", async (_, place, change) => {
  const entries = unzipSync(light);
  const manifest = JSON.parse(strFromU8(entries["manifest.json"]));
  change(manifest.runs[place].spec);
  const forged = zipSync({ ...entries, "manifest.json": strToU8(JSON.stringify(manifest)) });
  await expect(read(forged)).rejects.toThrow("which lies outside it");
});
