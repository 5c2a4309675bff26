/**
 * What version 1 of each format stored must open in every later Loupe, so the files in tests/reference/versions/1 stay
 * as they are once it is released. LOUPE_WRITE_FIXTURES=1 writes them.
 */
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { strToU8, unzipSync, zipSync } from "fflate";
import { afterAll, describe, expect, test } from "vitest";
import { decodeLink, encodeLink } from "../../../src/app/shell/link.ts";
import { draftOf as steerDraftOf } from "../../../src/app/steer/draft.ts";
import { draftOf, draftSchema, specOf } from "../../../src/app/study/setup/draft.ts";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { EXAMPLE_SPEC } from "../../../src/experiments/example.ts";
import { dictionaryInput } from "../../../src/experiments/inputs/dictionary.ts";
import { run } from "../../../src/experiments/run.ts";
import { finish } from "../../../src/experiments/sharing/finish.ts";
import { checkEntries, readLoupe } from "../../../src/experiments/sharing/read.ts";
import { writeLoupe } from "../../../src/experiments/sharing/write.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { resultIn, storeResult } from "../../../src/experiments/stored-result.ts";
import { blobSink } from "../../../src/formats/sink.ts";
import { bytesSource, readAll } from "../../../src/formats/source.ts";
import { readLabels, writeLabels } from "../../../src/methods/labels/files.ts";
import { addLabels, storedLabels } from "../../../src/methods/labels/stored.ts";
import { Library } from "../../../src/storage/library.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { readRecord, writeRecord } from "../../../src/storage/records.ts";
import { onDemand } from "../../../src/storage/remote/download.ts";
import { newerRecords, RECORD_KINDS } from "../../../src/storage/versions.ts";
import { HOSTILE, PROMPTS, SPECS, tinyFolder } from "./tiny.ts";

const FOLDER = "tests/reference/versions/1";
const kept = (name) => bytesSource(name, readFileSync(`${FOLDER}/${name}`));
const base = nodeContext(FOLDER, UNWATCHED);
afterAll(() => base.runtime.dispose());

const LABELS = [
  { feature: 3, origin: "typed", text: HOSTILE[0], note: HOSTILE[4] },
  { feature: 3, origin: "model", text: "tags", model: "m", score: { firing: 4, found: 3, silent: 4, rejected: 4 } },
  { feature: 5, origin: "neuronpedia", text: "digits" },
];
const LABELLED = { labels: LABELS, neuronpediaId: "tiny/0-res" };

const lensOf = (specs) => ({ method: "lens", model: specs.study.model, text: "abc" });

/** As in the page: names lead to the library. */
function contextOn(store) {
  const library = new Library(store, store);
  return { library, context: { ...base, store, files: { ...base.files, open: (name) => library.open(name) } } };
}

/** Stops at step `last`. Returns the steps that it took. */
async function trainOn(store, last) {
  const [controller, steps] = [new AbortController(), []];
  function progress({ stage, done }) {
    if (stage === "Training" && done === last) controller.abort();
    else if (stage === "Training") steps.push(done);
  }
  const fields = {
    toy: { width: 4, features: 6, rows: 100 },
    architecture: "jumprelu",
    width: 8,
    steps: 6,
    out: "none",
  };
  const files = { ...base.files, create: async () => blobSink(() => {}) };
  const running = run(parseSpec({ method: "train", ...fields }, "train"), {
    ...base,
    files,
    store,
    progress,
    signal: controller.signal,
  });
  await running.catch((error) => expect(error.name).toBe("AbortError"));
  return steps;
}

async function writeFixtures() {
  const [folder, store] = [await tinyFolder(), memoryStore()];
  const { library, context } = contextOn(store);
  let text = JSON.stringify({
    ...SPECS,
    generate: { method: "generate", model: "model", text: "abc", maxTokens: 3 },
    activations: { method: "activations", model: "model", text: "abc", hook: "hook_embed" },
    evaluate: { method: "evaluate", model: "model", dictionaries: ["coarse", "fine"], prompts: "prompts.json" },
    features: {
      method: "features",
      model: "model",
      dictionary: "coarse",
      prompts: "prompts.json",
      features: [3],
      map: true,
    },
  });
  for (const [kind, name] of [
    ["model", "model"],
    ["dictionary", "coarse"],
    ["dictionary", "fine"],
    ["prompts", "prompts.json"],
  ]) {
    const incoming = (await nodeContext(folder, UNWATCHED).files.open(name)).map((source) => ({ source }));
    const { reference } = await library.add({ kind, name, facts: [] }, incoming, UNWATCHED);
    text = text.replace(new RegExp(`(?<=[:,[])"${name}"(?!:)`, "g"), `"${reference}"`);
  }
  rmSync(folder, { recursive: true });
  const specs = JSON.parse(text);
  const results = {};
  for (const [name, spec] of Object.entries(specs)) results[name] = await run(parseSpec(spec, name), context);
  const lens = parseSpec(lensOf(specs), "lens");
  await storeResult(store, lens, await run(lens, context));
  await trainOn(store, 3);
  const { id } = await dictionaryInput(specs.study.coarse, context.files.open);
  await addLabels(store, id, LABELLED);
  const listed = { name: "a.txt", title: "a.txt", url: "http://127.0.0.1:1/a.txt", size: 2, sha256: "0".repeat(64) };
  await writeRecord(store, "listings/1/a", [{ ...listed, unverifiable: true }]);
  await store.set([[`files/1/${listed.sha256}/0`, strToU8("ab")]]);

  const shared = Object.keys(SPECS).map((name) => parseSpec(specs[name], name));
  const file = await writeLoupe(await finish(shared, context), { weights: "all" }, context);
  const keys = (await Promise.all(Object.keys(RECORD_KINDS).map((kind) => store.keys(kind)))).flat();
  const records = (await store.get(keys)).map((record, i) => [keys[i], record]);
  const study = { ...shared[0], prompts: PROMPTS, pooling: "max", seed: 7 };
  const links = [
    {
      spec: study,
      selection: { coarse: 3, fine: 1 },
      state: { table: "fine", sort: "Selectivity", order: "ascending" },
    },
    {
      spec: shared[0],
      selection: null,
      from: "library:0123/run",
      view: "features",
      state: { feature: "3", search: "=a" },
    },
    { spec: EXAMPLE_SPEC, selection: null, view: "steer", state: { part: "write", text: HOSTILE[4], multiple: "2" } },
  ].map((link) => ({ fragment: encodeLink(link), link }));
  const files = {
    "run.loupe": new Uint8Array(await new Response(file).arrayBuffer()),
    "records.zip": zipSync(Object.fromEntries(records), { level: 9 }),
    "labels.json": writeLabels({ id }, LABELLED),
    "draft.json": JSON.stringify(draftOf(study, PROMPTS)),
    "expected.json": JSON.stringify({ specs, results, links, dictionary: id }),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(`${FOLDER}/${name}`, content);
}

if (process.env.LOUPE_WRITE_FIXTURES) await writeFixtures();

const { specs, results, links, dictionary } = JSON.parse(readFileSync(`${FOLDER}/expected.json`, "utf8"));
const records = Object.entries(unzipSync(readFileSync(`${FOLDER}/records.zip`)));
const labelled = { id: dictionary, features: 24, neuronpediaId: null };

async function storeOf(entries = records) {
  const store = memoryStore();
  await store.set(entries);
  return store;
}

describe("version 1 opens whole", () => {
  test("links", () => {
    for (const { fragment, link } of links) expect(decodeLink(fragment)).toEqual(link);
    expect(steerDraftOf(links[2].link.state).draft).toMatchObject({ part: "write", text: HOSTILE[4], multiple: 2 });
  });

  test("a .loupe file", async () => {
    const file = await readLoupe(kept("run.loupe"));
    await checkEntries(file, [...file.entries.keys()], UNWATCHED);
    expect(file.runs.map(({ result }) => result)).toMatchObject(Object.keys(SPECS).map((name) => results[name]));
    expect(file.study.prompts).toEqual(PROMPTS);
    expect(file.labels).toMatchObject([LABELLED]);
    expect(file.manifest.weights.map(({ name }) => name)).toEqual([
      specs.study.model,
      specs.study.coarse,
      specs.study.fine.path,
    ]);
  });

  test("a file of labels", async () => {
    expect(await readLabels([kept("labels.json")], labelled)).toEqual(LABELLED);
  });

  test("a set-up that was being edited", () => {
    const draft = draftSchema.parse(JSON.parse(readFileSync(`${FOLDER}/draft.json`, "utf8")));
    const { thresholds: _, ...setup } = links[0].link.spec;
    expect(specOf(draft, EXAMPLE_SPEC)).toMatchObject(setup);
  });

  test("the kept records are of every kind", () => {
    const kinds = new Set(records.map(([key]) => key.split("/").slice(0, 2).join("/")));
    expect(kinds).toEqual(new Set(Object.keys(RECORD_KINDS).map((kind) => `${kind}/1`)));
  });

  test.each(Object.keys(specs))("the records of a run of %s, which is not computed again", async (name) => {
    const store = await storeOf();
    const { context } = contextOn({ ...store, set: ([[key]]) => Promise.reject(new Error(`${key} was computed.`)) });
    expect(await run(parseSpec(specs[name], name), context)).toMatchObject(results[name]);
  });

  test("a tool's result", async () => {
    const [store, lens] = [await storeOf(), parseSpec(lensOf(specs), "lens")];
    const { pieces, layers } = await run(lens, contextOn(store).context);
    expect(await resultIn(store, lens)).toMatchObject({ pieces, layers: layers.map(({ top }) => ({ top })) });
  });

  test("a checkpoint, from which training goes on", async () => {
    expect(await trainOn(await storeOf())).toEqual([3, 4, 5]);
  });

  test("the library, labels and downloads", async () => {
    const store = await storeOf();
    const names = (await contextOn(store).library.list()).map(({ kind, name }) => `${kind} ${name}`);
    expect(names.sort()).toEqual(["dictionary coarse", "dictionary fine", "model model", "prompts prompts.json"]);
    expect(await storedLabels(store, dictionary)).toEqual(LABELLED);
    const [listed] = await readRecord(store, "listings/1/a");
    expect(await readAll(onDemand(listed, store, UNWATCHED))).toEqual(strToU8("ab"));
  });
});

describe("a newer version gets a clear message", () => {
  test("a link", () => {
    expect(() => decodeLink(links[0].fragment.replace("v=1", "v=2"))).toThrow("made by a newer Loupe");
  });

  test("a file of labels", async () => {
    const newer = strToU8(readFileSync(`${FOLDER}/labels.json`, "utf8").replace('"version": 1', '"version": 2'));
    await expect(readLabels([bytesSource("labels.json", newer)], labelled)).rejects.toThrow("by a newer Loupe");
  });

  test.each(Object.entries(RECORD_KINDS))("records of %s, which are left as they are", async (kind, { title }) => {
    const newer = records.map(([key, bytes]) => [key.replace(`${kind}/1/`, `${kind}/2/`), bytes]);
    const store = await storeOf(newer);
    await contextOn(store).library.clearCaches();
    expect(await newerRecords(store)).toContain(`A newer Loupe has stored ${title} in this browser`);
    const theirs = newer.flatMap(([key]) => (key.startsWith(`${kind}/2/`) ? key : []));
    expect(await store.has(theirs)).not.toContain(false);
  });

  test("a library item that a link names, whose files are not cleared away", async () => {
    const store = await storeOf(records.map(([key, bytes]) => [key.replace("library/1/", "library/2/"), bytes]));
    const { library } = contextOn(store);
    const files = await store.keys("files");
    await expect(library.open(specs.study.coarse)).rejects.toThrow('"coarse" was stored by a newer Loupe');
    await library.clearCaches();
    expect(await store.keys("files")).toEqual(files);
    expect(await newerRecords(await storeOf())).toBeUndefined();
  });
});
