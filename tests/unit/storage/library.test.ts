import { IDBFactory, IDBKeyRange } from "fake-indexeddb";
import { afterEach, expect, test, vi } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource, createSource, readAll } from "../../../src/formats/source.ts";
import { indexedDbStore } from "../../../src/storage/indexed-db.ts";
import { Library } from "../../../src/storage/library.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { PART_BYTES } from "../../../src/storage/parts.ts";
import { download } from "../../../src/storage/remote/download.ts";
import { resilient } from "../../../src/storage/resilient.ts";
import { refusal, utf8 } from "../formats/support.ts";
import { hashOf, localServer, noise, serving, watched } from "./fixtures.ts";

const WEIGHTS = noise(PART_BYTES + 100);
const SAE = { kind: "dictionary", name: "Mine", facts: ["16 features"] };
const dropped = (folder = "sae") => [
  { source: bytesSource(`${folder}/weights`, WEIGHTS) },
  { source: bytesSource(`${folder}/cfg.json`, utf8("{}")) },
];
const HASHES = [hashOf(WEIGHTS), hashOf(utf8("{}"))];

/** A tab over `disk`, which takes only the writes that `fits` allows. `reload` gives the next tab's library. */
function setUp(disk = memoryStore()) {
  const room = { fits: (_key: string) => true };
  const set = (entries) =>
    entries.every(([key]) => room.fits(key))
      ? disk.set(entries)
      : Promise.reject(new DOMException("", "QuotaExceededError"));
  const durable = { ...disk, set };
  const store = resilient(durable, () => {});
  const library = new Library(store, durable);
  return {
    ...{ disk, durable, room, store, library },
    add: (incoming = dropped(), details = {}, task = UNWATCHED) => library.add({ ...SAE, ...details }, incoming, task),
    reload: () => new Library(disk, disk),
    parts: () => disk.keys("files"),
    async fetched(bytes) {
      const { url } = await localServer(serving(bytes));
      const stored = { name: "fetched", title: "fetched", url, size: bytes.length, sha256: hashOf(bytes) };
      await download(stored, store, UNWATCHED);
      return { stored };
    },
  };
}

async function contents(library, { reference }) {
  return Promise.all((await library.open(reference)).map(async (source) => hashOf(await readAll(source))));
}

afterEach(() => vi.unstubAllGlobals());

test("an item is in IndexedDB after a reload, with its bytes, hashes and new name", async () => {
  vi.stubGlobal("indexedDB", new IDBFactory());
  vi.stubGlobal("IDBKeyRange", IDBKeyRange);
  const { add, library, reload } = setUp(indexedDbStore());
  const item = await add();
  await library.update(item.id, { name: "Renamed" });
  expect(await reload().list()).toMatchObject([{ name: "Renamed", bytes: WEIGHTS.length + 2 }]);
  expect(await contents(reload(), item)).toEqual(HASHES);
  expect(await Promise.all((await reload().open(item.reference)).map((file) => file.sha256()))).toEqual(HASHES);
});

test("the same files again are one item, which keeps its name and links", async () => {
  const { add, library, parts } = setUp();
  const first = await add();
  const second = await add(dropped("copy").toReversed(), { name: "Other", answers: { hook: "h" } });
  expect(second).toMatchObject({ id: first.id, name: "Mine", reference: first.reference, answers: { hook: "h" } });
  expect(await library.list()).toHaveLength(1);
  expect(await parts()).toHaveLength(3);
  expect(await contents(library, first)).toEqual(HASHES.toReversed());
});

test("a link finds its files in another browser once they are added there", async () => {
  const [item, other] = [await setUp().add(), setUp()];
  expect(await refusal(other.library.open(item.reference))).toMatch(/"Mine" is not in this browser's library/);
  await other.add(dropped("theirs"), { name: "Theirs" });
  expect(await contents(other.library, item)).toEqual(HASHES);
});

test("the same images in other folders are another item", async () => {
  const { add, library } = setUp();
  for (const set of ["cats", "dogs"])
    await add([{ source: bytesSource(`${set}/1.png`, utf8("1")) }], { kind: "prompts", isVisual: true });
  expect(await library.list()).toHaveLength(2);
});

test("a cancel, or a file that cannot be read, changes nothing stored", async () => {
  const { add, library, parts } = setUp();
  const item = await add();
  const before = await parts();
  const cancelling = watched(({ done }) => done > 0);
  await expect(add(dropped(), {}, cancelling)).rejects.toMatchObject({ name: "AbortError" });
  const moved = createSource("moved", 1, () => Promise.reject(new Error("moved")));
  await expect(add([...dropped(), { source: moved }])).rejects.toThrow("moved");
  expect(await parts()).toEqual(before);
  expect(await library.list()).toEqual([item]);
});

test.each([
  ["its second part", (key) => !key.endsWith("/1")],
  ["its record", (key) => !key.startsWith("library/")],
])("an item with no room for %s lasts for the tab, says so, and leaves nothing", async (_, fits) => {
  const { add, library, room, parts, reload } = setUp();
  room.fits = fits;
  const item = await add();
  await library.update(item.id, { name: "Renamed" });
  expect(await library.list()).toMatchObject([{ isPassing: true, name: "Renamed" }]);
  expect(await contents(library, item)).toEqual(HASHES);
  expect([await parts(), await reload().list()]).toEqual([[], []]);

  room.fits = () => true;
  expect((await add()).isPassing).toBeUndefined();
  expect(await library.list()).toHaveLength(1);
  expect(await contents(reload(), item)).toEqual(HASHES);
});

test("with no room for a second copy, the first stays and takes the new answers", async () => {
  const { add, room, reload } = setUp();
  const item = await add();
  room.fits = (key) => key.startsWith("library/");
  await add(dropped(), { answers: { hook: "h" } });
  expect(await reload().list()).toMatchObject([{ answers: { hook: "h" } }]);
  expect(await contents(reload(), item)).toEqual(HASHES);
});

test("a download that did not fit is passing, and does not keep later items from being stored", async () => {
  const { add, library, room, fetched, reload } = setUp();
  const earlier = await add();
  room.fits = () => false;
  const large = await fetched(Buffer.from("large"));
  room.fits = () => true;
  const passing = await add([large, dropped()[1]]);
  expect(passing.isPassing).toBe(true);
  expect(await contents(library, passing)).toEqual([hashOf(utf8("large")), HASHES[1]]);

  await add();
  await library.update(earlier.id, { name: "Renamed" });
  expect(await reload().list()).toMatchObject([{ name: "Renamed" }]);
  expect(await contents(reload(), earlier)).toEqual(HASHES);
});

test("a read that fails once does not cost a dropped file its part", async () => {
  const { add, library, durable, reload } = setUp();
  const item = await add([dropped()[1]]);
  vi.spyOn(durable, "open").mockRejectedValueOnce(new Error("busy"));
  await expect(contents(library, item)).rejects.toThrow(/gone from storage/);
  expect(await contents(reload(), item)).toEqual([HASHES[1]]);
});

test("a file that two items share goes with the last of them", async () => {
  const { add, library, fetched, parts } = setUp();
  const shared = await fetched(WEIGHTS);
  const [first, second] = [await add([shared]), await add([shared, dropped()[1]])];
  await library.remove(first.id);
  expect(await contents(library, second)).toEqual(HASHES);
  await library.remove(second.id);
  expect([await parts(), await library.list()]).toEqual([[], []]);
});

test("clearing caches frees activations and stray downloads, and removing a run its measurements", async () => {
  const { add, library, disk, fetched, parts } = setUp();
  const item = await add([await fetched(WEIGHTS), dropped()[1]]);
  const kept = await parts();
  await fetched(Buffer.from("stray"));
  const keys = ["activations/1/a", "generations/1/b", "studies/1/c"];
  await disk.set(keys.map((key) => [key, utf8("x")]));
  await library.note({ ...item, id: "ab", kind: "run", files: [], run: { spec: {}, key: keys[2] } });
  await library.clearCaches();
  expect([await disk.has(keys), await parts()]).toEqual([[false, false, true], kept]);
  await library.remove("ab");
  expect(await disk.has(keys)).toEqual([false, false, false]);
  expect(await contents(library, item)).toEqual(HASHES);
});
