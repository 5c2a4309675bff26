import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readAll } from "../../../src/formats/source.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { PART_BYTES } from "../../../src/storage/parts.ts";
import { download, remainingBytes } from "../../../src/storage/remote/download.ts";
import { answering, type Handler, hashOf, localServer, noise, serving, watched } from "./fixtures.ts";

const BYTES = noise(2 * PART_BYTES + 12_345);
const SHA256 = hashOf(BYTES);
const GZIPPED = gzipSync(BYTES, { level: 0 });
const GZIP = { "Content-Encoding": "gzip" };
const REST = `bytes=${PART_BYTES}-${BYTES.length - 1}`;

async function setUp(handler: Handler = serving(BYTES)) {
  const server = await localServer(handler);
  const file = { name: "tiny.gguf", title: "Tiny", url: `${server.url}/tiny.gguf`, size: BYTES.length, sha256: SHA256 };
  const store = memoryStore();
  return {
    server,
    store,
    start: (task = UNWATCHED) => download(file, store, task),
    downloadedHash: async () => hashOf(await readAll(await download(file, store, UNWATCHED))),
    remaining: () => remainingBytes(file, store),
  };
}

/** A download that was cancelled a little way into its second part. */
async function cancelled() {
  const setup = await setUp();
  await expect(setup.start(watched(({ done }) => done > PART_BYTES))).rejects.toMatchObject({ name: "AbortError" });
  setup.server.ranges.length = 0;
  return setup;
}

const downloadError = (pattern: RegExp) => ({ name: "DownloadError", message: expect.stringMatching(pattern) });

afterEach(() => vi.useRealTimers());

test("a file is fetched once, with progress", async () => {
  const { server, start, remaining, downloadedHash } = await setUp();
  expect(await remaining()).toBe(BYTES.length);
  const task = watched();
  await start(task);
  const done = task.reports.filter(({ stage }) => stage === "Downloading Tiny").map((report) => report.done);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect([done[0], done.at(-1)]).toEqual([0, BYTES.length]);
  expect(await remaining()).toBe(0);
  expect(await downloadedHash()).toBe(SHA256);
  expect(server.ranges).toEqual([undefined]);
});

test("any slice reads back as the file has it", async () => {
  const source = await (await setUp()).start();
  const nearEdge = fc
    .tuple(fc.constantFrom(0, PART_BYTES, 2 * PART_BYTES, BYTES.length), fc.integer({ min: -2, max: 2 }))
    .map(([edge, shift]) => Math.min(Math.max(edge + shift, 0), BYTES.length));
  const place = fc.oneof(nearEdge, fc.nat(BYTES.length));
  const property = fc.asyncProperty(place, place, async (a, b) => {
    const [start, end] = [Math.min(a, b), Math.max(a, b)];
    const slice = await source.read(start, end - start);
    expect(BYTES.subarray(start, end).equals(slice)).toBe(true);
    slice.fill(0);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
  await expect(source.read(BYTES.length - 1, 2)).rejects.toThrow(RangeError);
});

test("many small reads open each part once", async () => {
  const { store, start } = await setUp();
  const source = await start();
  const open = vi.spyOn(store, "open");
  for (let at = 0; at + 5000 <= BYTES.length; at += 5000) await source.read(at, 5000);
  expect(open).toHaveBeenCalledTimes(3);
});

test("a cancelled download resumes after its last whole part", async () => {
  const { server, remaining, downloadedHash } = await cancelled();
  expect(await remaining()).toBe(BYTES.length - PART_BYTES);
  expect(await downloadedHash()).toBe(SHA256);
  expect(server.ranges).toEqual([REST]);
});

test.each<[string, Handler]>([
  ["ignores ranges", (_, response) => response.end(BYTES)],
  ["ignores ranges and compresses", (_, response) => response.writeHead(200, GZIP).end(GZIPPED)],
  ["takes the range from the compressed file", serving(GZIPPED, { headers: GZIP })],
  [
    "refuses ranges",
    (request, response) => (request.headers.range ? answering(416) : serving(BYTES))(request, response),
  ],
])("it resumes from a server that %s", async (_, handler) => {
  const { server, downloadedHash } = await cancelled();
  server.handler = handler;
  expect(await downloadedHash()).toBe(SHA256);
});

test("a connection that keeps being cut is resumed while it brings parts", async () => {
  const { server, downloadedHash } = await setUp(serving(BYTES, { cutAfter: 1.5 * PART_BYTES }));
  expect(await downloadedHash()).toBe(SHA256);
  expect(server.ranges).toEqual([undefined, REST]);
});

test.each<[string, Handler, RegExp]>([
  ["401", answering(401), /refused access \(HTTP 401\)/],
  ["403", answering(403), /refused access \(HTTP 403\)/],
  ["404", answering(404), /does not have it \(HTTP 404\)/],
  ["429", answering(429), /too many requests \(HTTP 429\)\. Wait/],
  ["503", answering(503), /has a fault \(HTTP 503\)\. Try again later/],
  ["a fallback page", answering(200, "<!doctype html>", { "Content-Type": "text/html" }), /sent a web page/],
  [
    "a Git LFS pointer",
    answering(200, "version 1", { "Content-Length": 9 }),
    /a file of 9 bytes, not one of 8,400,953/,
  ],
  ["a short stream", answering(200, "GGUF"), /ended after 4 bytes of 8,400,953/],
  ["a cut", serving(BYTES, { cutAfter: 1000 }), /connection was cut/],
])("%s names the file and the cause, and loses nothing", async (_, handler, cause) => {
  const { server, start, remaining } = await cancelled();
  server.handler = handler;
  const error = await start().catch((thrown) => thrown);
  expect(error).toMatchObject(downloadError(cause));
  expect(error.message).toContain("Tiny (tiny.gguf)");
  expect(await remaining()).toBe(BYTES.length - PART_BYTES);
});

test("a stream that runs past the file's size is refused", async () => {
  const { start } = await setUp((_, response) => response.writeHead(200, GZIP).end(gzipSync(Buffer.alloc(9e6))));
  await expect(start()).rejects.toMatchObject(downloadError(/a larger file/));
});

test("a server that has gone is reported", async () => {
  const { server, start } = await setUp();
  server.close();
  await expect(start()).rejects.toMatchObject(downloadError(/cannot be reached, or you are offline/));
});

test("a stall ends after half a minute", async () => {
  const { start } = await setUp((_, response) => response.write(BYTES.subarray(0, 100)));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const task = watched();
  const outcome = start(task).catch((error) => error);
  await vi.waitUntil(() => task.reports.at(-1)?.done === 100, { timeout: 20_000 });
  vi.advanceTimersByTime(30_000);
  expect(await outcome).toMatchObject(downloadError(/nothing arrived for 30 seconds/));
});

test("a file with the wrong hash is discarded", async () => {
  const damaged = Buffer.from(BYTES);
  damaged[PART_BYTES + 1] ^= 1;
  const { server, start, remaining, downloadedHash } = await setUp(serving(damaged));
  await expect(start()).rejects.toMatchObject(downloadError(/wrong SHA-256/));
  expect(await remaining()).toBe(BYTES.length);
  server.handler = serving(BYTES);
  expect(await downloadedHash()).toBe(SHA256);
});

test("parts whose check was cancelled are checked the next time", async () => {
  const { start } = await setUp(serving(Buffer.alloc(BYTES.length)));
  await expect(start(watched(({ stage }) => stage === "Checking Tiny"))).rejects.toMatchObject({ name: "AbortError" });
  await expect(start()).rejects.toMatchObject(downloadError(/wrong SHA-256/));
});

test.each([
  ["evicted", undefined],
  ["cut short", new Uint8Array(5)],
])("a part that was %s is never misread, and is fetched again alone", async (_, remains) => {
  const { server, store, start, downloadedHash } = await setUp();
  const source = await start();
  const key = `files/1/${SHA256}/1`;
  await (remains ? store.set([[key, remains]]) : store.delete([key]));
  await expect(source.read(PART_BYTES, 1)).rejects.toMatchObject(downloadError(/has gone from storage/));
  expect(await downloadedHash()).toBe(SHA256);
  expect(server.ranges).toEqual([undefined, `bytes=${PART_BYTES}-${2 * PART_BYTES - 1}`]);
});

test.each([
  ["with", true],
  ["without", false],
])("a file in pieces resumes within a piece, from a host %s ranges", async (_, hasRanges) => {
  const pieces = { "/tiny.0.bin": BYTES.subarray(0, 2 * PART_BYTES), "/tiny.1.bin": BYTES.subarray(2 * PART_BYTES) };
  const asked: string[] = [];
  const server = await localServer((request, response) => {
    asked.push(`${request.url} ${request.headers.range ?? "whole"}`);
    if (!hasRanges) delete request.headers.range;
    serving(pieces[request.url])(request, response);
  });
  const file = { name: "tiny", title: "Tiny", url: `${server.url}/tiny`, size: BYTES.length, sha256: SHA256 };
  const [inPieces, store] = [{ ...file, pieceBytes: 2 * PART_BYTES }, memoryStore()];
  const cancelling = watched(({ done }) => done > PART_BYTES);
  await expect(download(inPieces, store, cancelling)).rejects.toMatchObject({ name: "AbortError" });
  asked.length = 0;
  expect(hashOf(await readAll(await download(inPieces, store, UNWATCHED)))).toBe(SHA256);
  expect(asked).toEqual([`/tiny.0.bin bytes=${PART_BYTES}-${2 * PART_BYTES - 1}`, "/tiny.1.bin whole"]);

  // With the first piece whole, only the last is fetched.
  await store.delete([`files/1/${SHA256}/2`]);
  asked.length = 0;
  expect(hashOf(await readAll(await download(inPieces, store, UNWATCHED)))).toBe(SHA256);
  expect(asked).toEqual(["/tiny.1.bin whole"]);
});
