/** Against two data sets that lmprobe wrote with the tiny job's model; see tests/reference/extraction.py. */
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { zipSync } from "fflate";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { activationSetInput } from "../../../src/experiments/inputs/activation-set.ts";
import { run } from "../../../src/experiments/run.ts";
import { runExtract } from "../../../src/experiments/runners/extraction.ts";
import { readParquetRecords } from "../../../src/formats/prompts/parquet.ts";
import { fileSource } from "../../../src/formats/source.node.ts";
import { INDEX_PATH } from "../../../src/methods/extraction/format.ts";
import { parquetBytes } from "../../../src/methods/extraction/parquet.ts";
import { withoutSharedFirst } from "../../../src/methods/extraction/read.ts";
import { specOf, tinyJob } from "../shards/support.ts";
import { mockHub } from "../storage/mock-hub.ts";

const { at, fresh } = tinyJob();
const theirs = (name) => resolve("tests/reference/extraction", name);
const open = (name) => activationSetInput(name, fresh().files);
const indexOf = async (folder) => readParquetRecords(await fileSource(join(folder, INDEX_PATH)));
const filesOf = (folder, prefix) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((path) => path.includes("."))
      .map((path) => [prefix + path, readFileSync(join(folder, path))]),
  );
const near = (values) => [...values].map((value) => expect.closeTo(value, 3));
const shard = (layer, number) => `tensors/hidden_layer00${layer}_shard00${number}.safetensors`;

/** The prompts of one of lmprobe's sets, in its order. */
async function specLike(name, changed) {
  const { records } = await indexOf(theirs(name));
  const prompts = records.map(({ text, label, topic }) => ({ text, set: String(label), topic }));
  return specOf({ method: "extract", model: "model", prompts, logits: 3 }, changed);
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["pooled", { pooling: "last_token", shardBytes: 320 }],
  ["tokens", { pooling: "all", shardBytes: 1600 }],
])("what is extracted equals lmprobe's own %s set: vectors, logits, index and layout", async (name, settings) => {
  await run(await specLike(name, { ...settings, out: name }), fresh());
  const [ours, expected] = [await open(name), await open(theirs(name))];
  for (const layer of [0, 1]) expect([...(await ours.pooled(layer))]).toEqual(near(await expected.pooled(layer)));
  if (name === "tokens")
    expect((await ours.tokens(1)).map((bag) => [...bag])).toEqual((await expected.tokens(1)).map(near));
  const [logits, wanted] = [await ours.logits(), await expected.logits()];
  expect([[...logits.values], logits.tokens]).toEqual([near(wanted.values), wanted.tokens]);
  expect(ours.perplexities).toEqual(expected.perplexities.map((three) => three.map((p) => expect.closeTo(p, 2))));

  const [index, reference] = [await indexOf(at(name)), await indexOf(theirs(name))];
  const rounded = (value) => (typeof value === "number" ? expect.closeTo(value, 2) : value);
  for (const [i, record] of reference.records.entries()) {
    // lmprobe leaves num_tokens empty where it pools.
    const cells = Object.entries(record).filter(([, cell]) => cell !== null);
    const loose = cells.map(([key, cell]) => [key, Array.isArray(cell) ? cell.map(rounded) : rounded(cell)]);
    expect(index.records[i]).toMatchObject(Object.fromEntries(loose));
  }
  const [layout, theirLayout] = [index, reference].map(({ notes }) => JSON.parse(notes.get("lmprobe:tensors")));
  expect(layout.hidden_layers).toEqual(theirLayout.hidden_layers);
  expect(layout.logits_topk.shards).toEqual(theirLayout.logits_topk.shards);
  expect(Object.keys(filesOf(at(name), "")).sort()).toEqual(Object.keys(filesOf(theirs(name), "")).sort());
});

test("the logits of the last layer's stored vectors are those that lmprobe saved", async () => {
  const unembed = (more) =>
    run(specOf({ method: "unembed", model: "model", dataset: theirs("tokens"), top: 3 }, more), fresh());
  const [{ prompts, layer }, { values, tokens }] = [await unembed(), await (await open(theirs("tokens"))).logits()];
  expect([layer, prompts.flatMap((each) => each.tokens), prompts.flatMap((each) => each.logits)]).toEqual([
    1,
    [...tokens],
    near(values),
  ]);
  expect((await unembed({ layer: 0 })).notes[0]).toMatch(/logit lens/);
  await expect(unembed({ layer: 5 })).rejects.toThrow(/no layer 5. Choose among 0, 1/);
});

test("more columns of the prompt file go into the index, as numbers only where nothing is lost", async () => {
  writeFileSync(at("more.csv"), "text,label,Year,score,zip,note\nab,0,1999,0.5,007,\nxy,1,2024,2.0,12,é\n");
  const extract = (metadata, prompts = "more.csv") =>
    run(specOf({ method: "extract", model: "model", prompts, metadata, perplexity: false, out: "more" }), fresh());
  await extract(["Year", "score", "zip", "note"]);
  expect((await indexOf(at("more"))).records).toMatchObject([
    { year: 1999, score: 0.5, zip: "007", note: "" },
    { year: 2024, score: 2, zip: "12", note: "é" },
  ]);
  await expect(extract(["age"])).rejects.toThrow(/no column .*age.*Choose among/);
  await expect(extract(["label"])).rejects.toThrow(/column label of its own/);
  await expect(extract(["year"], [{ text: "a", set: "b" }])).rejects.toThrow(/not a table/);
});

test("the mean and the first token leave BOS out, and only the layers asked for are written", async () => {
  const bags = await (await open(theirs("tokens"))).tokens(1);
  const content = withoutSharedFirst(bags, 16);
  expect(content.map(({ length }) => length)).toEqual(bags.map(({ length }) => length - 16));
  expect(withoutSharedFirst(content, 16)).toBe(content);
  const mean = (bag) =>
    bag.slice(0, 16).map((_, j) => bag.reduce((s, v, i) => (i % 16 === j ? s + v : s), 0) / (bag.length / 16));
  for (const [pooling, of] of [
    ["mean", mean],
    ["first_token", (bag) => bag.slice(0, 16)],
  ] as const) {
    const spec = await specLike("tokens", { pooling, layers: [-1], logits: 0, perplexity: false, out: pooling });
    expect((await run(spec, fresh())).files.map(({ path }) => path)).toEqual([INDEX_PATH, shard(1, 0)]);
    const set = await open(pooling);
    expect([set.pooling, set.perplexities, set.topK]).toEqual([pooling, undefined, 0]);
    expect([...(await set.pooled(1))]).toEqual(near(content.flatMap((bag) => [...of(bag)])));
  }
});

test("a prompt longer than a batch, and labels in words, are saved", async () => {
  await run(
    specOf({ method: "extract", model: "model", prompts: "prompts.csv", pooling: "all", out: "long" }),
    fresh(),
  );
  const set = await open("long");
  expect(set.table.rows.slice(0, 3).map(({ cells }) => cells[1])).toEqual(["early", "late", "middle"]);
  expect((await set.tokens(0))[2].length / 16).toBe(set.table.rows[2].cells[0].length + 1);
});

test.each(["hub", "web"])("from the %s, only the index and the shards that are needed are fetched", async (place) => {
  const root = "datasets/me/acts/";
  const hub = await mockHub(filesOf(theirs("tokens"), root));
  onTestFinished(hub.close);
  vi.stubEnv("HF_ENDPOINT", hub.url);
  vi.stubEnv("HF_TOKEN", "");
  vi.stubEnv("LOUPE_MODELS", at(`downloads-${place}`));
  const fetched = () => hub.fetched().map((path) => path.slice(root.length));
  const set = await open(place === "hub" ? "hf://datasets/me/acts" : `${hub.cdn}/${root}`);
  expect([fetched(), set.layerBytes(), set.layerBytes(true)]).toEqual([[INDEX_PATH], 8 * 64, 45 * 64]);
  expect(await set.pooled(1)).toEqual(await (await open(theirs("tokens"))).pooled(1));
  expect(fetched()).toEqual([INDEX_PATH, shard(1, 0)]);
  await set.tokens(1);
  expect(fetched()).toEqual([INDEX_PATH, shard(1, 0), shard(1, 1), shard(1, 2)]);
});

test("a zip, the folder above and the index's own path all open the set", async () => {
  writeFileSync(at("set.zip"), zipSync(filesOf(theirs("pooled"), "inner/")));
  cpSync(theirs("pooled"), at("above/set"), { recursive: true });
  const expected = await (await open(theirs("pooled"))).pooled(0);
  for (const name of ["set.zip", "above", `above/set/${INDEX_PATH}`])
    expect(await (await open(name)).pooled(0)).toEqual(expected);
});

test("a set that is incomplete, foreign or of another version is refused with the cause", async () => {
  cpSync(theirs("pooled"), at("bad"), { recursive: true });
  const set = await open("bad");
  await expect(set.pooled(7)).rejects.toThrow("bad has no layer 7. Choose among 0, 1.");
  await expect(set.tokens(0)).rejects.toThrow("one vector for each prompt");
  await expect(open("model")).rejects.toThrow("model is not an activation data set");
  await expect(open(theirs(""))).rejects.toThrow("holds 2 data sets");
  cpSync(at("bad", shard(0, 1)), at("bad", shard(0, 0)));
  await expect((await open("bad")).pooled(0)).rejects.toThrow("fewer rows than the index says");
  rmSync(at("bad", shard(1, 1)));
  await expect((await open("bad")).pooled(1)).rejects.toThrow(`bad lacks ${shard(1, 1)}`);

  const { notes } = await indexOf(theirs("pooled"));
  async function openWith(change, row = 0) {
    const columns = [
      { name: "text", type: "string", data: Array(8).fill("a") },
      ...["shard_index", "row_offset"].map((name) => ({ name, type: "int32", data: Array(8).fill(row) })),
    ];
    writeFileSync(
      at("bad", INDEX_PATH),
      parquetBytes(columns, change([...notes].map(([key, value]) => ({ key, value })))),
    );
    return (await open("bad")).pooled(1);
  }
  const replacing = (from, to) => (all) => all.map(({ key, value }) => ({ key, value: value.replace(from, to) }));
  await expect(openWith(() => [])).rejects.toThrow("upgrade_dataset_format");
  await expect(openWith(replacing('"2.0"', '"3.0"'))).rejects.toThrow('format "3.0", but Loupe reads 2');
  await expect(openWith(replacing("tensors/hidden", "../hidden"))).rejects.toThrow("no plain path");
  await expect(openWith(replacing('"dim": 16', '"dim": 8'))).rejects.toThrow("rows of 8 numbers");
  await expect(openWith((all) => all, -1)).rejects.toThrow("row 1 does not say where");
});

test("extraction replaces only its own, names a missing layer, keeps to a limit, and leaves no file when cancelled", async () => {
  await expect(run(await specLike("pooled", { out: "model" }), fresh())).rejects.toThrow(
    "is no data set that Loupe wrote",
  );
  await expect(run(await specLike("pooled", { out: "x", layers: [2] }), fresh())).rejects.toThrow("has no layer 2");
  const spec = await specLike("pooled", { out: "x" });
  await expect(runExtract(spec, fresh(), 100)).rejects.toThrow("the page saves at most");
  const stop = new AbortController();
  const progress = ({ stage }) => stage === "Running the model" && stop.abort();
  await expect(run(spec, { ...fresh(), signal: stop.signal, progress })).rejects.toThrow(/abort/);
  expect([existsSync(at("x")), filesOf(at("x"), "")]).toEqual([true, {}]);
  await run(spec, fresh());
  const warn = vi.fn();
  await run({ ...spec, layers: [1] }, { ...fresh(), warn });
  expect([(await open("x")).layers, warn.mock.calls]).toEqual([
    [1],
    [[expect.stringContaining("1 shard of an earlier")]],
  ]);
  cpSync(theirs("pooled"), at("foreign"), { recursive: true });
  await expect(run({ ...spec, out: "foreign" }, fresh())).rejects.toThrow("is no data set that Loupe wrote");
});
