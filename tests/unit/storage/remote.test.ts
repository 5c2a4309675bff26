/** Addresses on the hub and the web, against servers on this machine. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readAll } from "../../../src/formats/source.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { PART_BYTES } from "../../../src/storage/parts.ts";
import { hubPath, hubPlace } from "../../../src/storage/remote/address.ts";
import { download, remainingBytes } from "../../../src/storage/remote/download.ts";
import { openAddress } from "../../../src/storage/remote/remote.node.ts";
import { remoteFiles } from "../../../src/storage/remote/remote.ts";
import { refusal, utf8 } from "../formats/support.ts";
import { answering, hashOf, localServer, noise, serving, tempFolder, watched } from "./fixtures.ts";
import { mockHub } from "./mock-hub.ts";

const BYTES = noise(PART_BYTES + 1000);
const OTHER = Buffer.from(BYTES).reverse();
const KEY = "me/saes/layer 1/weights.safetensors";
const FILES = {
  "me/saes/README.md": "About",
  "me/saes/layer 1/cfg.json": "{}",
  [KEY]: BYTES,
  "me/saes/layer 10/é#?%.txt": "odd",
  "me/saes@refs/pr/1/cfg.json": "[1]",
  "datasets/me/prompts/train.csv": "text\na",
  "spaces/me/app/lens/gpt2/config.json": "[2]",
};

async function setUp() {
  const hub = await mockHub(FILES);
  onTestFinished(hub.close);
  const [store, folder] = [memoryStore(), tempFolder()];
  vi.stubEnv("HF_ENDPOINT", `${hub.url}/`);
  vi.stubEnv("HF_TOKEN", "");
  vi.stubEnv("LOUPE_MODELS", folder);
  const list = (address, token?) => remoteFiles(address, { url: hub.url, token }, UNWATCHED.signal);
  const content = async (file) => Buffer.from(await readAll(await download(file, store, UNWATCHED)));
  const get = async (address, token?) => content((await list(address, token))[0]);
  return { hub, store, folder, list, content, get };
}

const halfway = () => watched(({ done }) => done >= PART_BYTES);

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["hf://me/saes/", "me/saes", "main", ""],
  ["hf://models/me/saes/a b/100%.csv", "me/saes", "main", "a b/100%.csv"],
  ["hf://datasets/me/d@refs/convert/parquet/x", "datasets/me/d", "refs/convert/parquet", "x"],
  ["hf://datasets/me/d@refs/convert/duckdb.v1-b/x", "datasets/me/d", "refs/convert/duckdb.v1-b", "x"],
  ["hf://me/saes@my%2Fbranch/x", "me/saes", "my/branch", "x"],
  ["https://huggingface.co/me/saes/resolve/v1/a%20b/c.npz?download=true", "me/saes", "v1", "a b/c.npz"],
  ["https://hf.co/datasets/me/d/tree/refs%2Fpr%2F1", "datasets/me/d", "refs/pr/1", ""],
])("%s is a place on the hub", (address, repo, revision, path) => {
  expect(hubPlace(address)).toEqual({ repo, revision, path });
  expect(hubPlace(hubPath({ repo, revision, path }))).toEqual({ repo, revision, path });
});

test.each([
  "hf://me",
  "hf://models/me",
  "hf://datasets/me",
  "hf://spaces/me",
  "https://hf.co/papers/2408.05147",
  "hf://me/saes@%ff",
])("%s is refused", (address) => expect(() => hubPlace(address)).toThrow(/Write it as hf:/));

describe("the hub", () => {
  test("tells sizes, page by page, before any file is fetched", async () => {
    const { hub, list } = await setUp();
    hub.pageSize = 2;
    const sizes = async (address) => (await list(address)).map(({ name, size }) => [name, size]);
    const folder = [
      ["hf://me/saes/layer 1/cfg.json", 2],
      [`hf://${KEY}`, BYTES.length],
    ];
    expect(await sizes("hf://me/saes/layer 1")).toEqual(folder);
    expect(await sizes("hf://me/saes")).toHaveLength(4);
    expect(await sizes(`hf://${KEY}`)).toEqual([folder[1]]);
    expect(hub.fetched()).toEqual([]);
  });

  test.each([
    ["hf://me/saes/layer 10", "odd"],
    ["hf://me/saes@refs/pr/1/cfg.json", "[1]"],
    ["hf://datasets/me/prompts", "text\na"],
    ["hf://spaces/me/app/lens/gpt2", "[2]"],
    ["https://huggingface.co/spaces/me/app/tree/main/lens/gpt2", "[2]"],
  ])("gives %s", async (address, text) => expect(String(await (await setUp()).get(address))).toBe(text));

  test("gets the token, and the servers that hold files do not", async () => {
    const { hub, get } = await setUp();
    hub.gated["me/saes"] = "hf_good";
    await expect(get(`hf://${KEY}`)).rejects.toThrow(/weights.safetensors.*HTTP 401.*accept its terms/);
    await expect(get(`hf://${KEY}`, "hf_other")).rejects.toThrow(/HTTP 403.*account must have been let in/);
    await expect(get(`hf://${KEY}`, "hf_expired")).rejects.toThrow(/not accept the access token.*give none/);
    expect(await refusal(get(`hf://${KEY}`, "hf_gööd"))).toMatch(/token holds/);
    hub.heard.length = 0;
    expect(BYTES.equals(await get(`hf://${KEY}`, "hf_good"))).toBe(true);
    await get(`${hub.cdn}/me/saes/README.md`, "hf_good");
    const heard = new Set(hub.heard.map(({ origin, authorization }) => `${origin} ${authorization}`));
    expect([...heard]).toEqual(["hub Bearer hf_good", "cdn undefined"]);
  });

  test("resumes through its redirect, after a cancel or a cut", async () => {
    const { hub, store, list, content, get } = await setUp();
    const [file] = await list(`hf://${KEY}`);
    await expect(download(file, store, halfway())).rejects.toMatchObject({ name: "AbortError" });
    hub.cutAfter = 10;
    await expect(content(file)).rejects.toThrow(/connection was cut/);
    expect(await remainingBytes(file, store)).toBe(1000);
    hub.cutAfter = 1000;
    expect(BYTES.equals(await get(`hf://${KEY}`))).toBe(true);
    expect(hub.heard.at(-1)).toMatchObject({ origin: "cdn", range: `bytes=${PART_BYTES}-${BYTES.length - 1}` });
  });

  test.each([
    ["hf://me/saes/layer 2", /is not on the hub/],
    ["hf://me/saes/layer 2/cfg.json", /HTTP 404.*Check the address/],
    ["hf://me/saes@v9", /no such branch, tag or commit/],
    ["hf://me/typo", /HTTP 401.*Check the address/],
  ])("refuses %s", async (address, cause) => {
    const message = await refusal((await setUp()).list(address));
    expect(message).toMatch(cause);
    expect(message).toContain(address);
  });

  test.each([
    ["too many requests", answering(429), /HTTP 429.*Wait/],
    ["a spent quota", answering(429, "", { RateLimit: '"api";r=0;t=143' }), /Wait 143 seconds.*access token/],
    ["a time to wait", answering(429, "", { "Retry-After": "60" }), /Wait 60 seconds/],
    ["a spent allowance", answering(429, "", { "X-Error-Code": "EgressLimitReached" }), /allowance for downloads/],
    ["a login page", answering(200, "<html>"), /not the hub's/],
    ["other JSON", answering(200, "[{}]"), /not the hub's/],
    ["a cut", serving(Buffer.from("[1, 2]"), { cutAfter: 2 }), /cut off/],
  ])("may answer a listing with %s", async (_, handler, cause) => {
    const { url } = await localServer(handler);
    const listing = remoteFiles("hf://me/saes", { url }, UNWATCHED.signal);
    await expect(listing).rejects.toMatchObject({ name: "DownloadError", message: expect.stringMatching(cause) });
  });

  test.each([429, 502])("is asked again after a passing %i, for a listing and for a file", async (status) => {
    const { content } = await setUp();
    const listing = JSON.stringify([{ type: "file", path: "a", size: 2, oid: "0" }]);
    const fault = answering(status, "", { "Retry-After": "0" });
    const answers = [fault, fault, answering(200, listing), fault, answering(200, "ok")];
    const { url } = await localServer((request, response) => answers.shift()(request, response));
    const [file] = await remoteFiles("hf://me/saes", { url }, UNWATCHED.signal);
    expect(String(await content(file))).toBe("ok");
  });

  test("is not waited for after a cancel", async () => {
    const { url } = await localServer(answering(503));
    const cancel = new AbortController();
    const later = globalThis.setTimeout;
    // The first pause never ends by itself.
    const timers = vi
      .spyOn(globalThis, "setTimeout")
      .mockImplementation((then, ms, ...rest) => (ms === 500 ? later(() => cancel.abort()) : later(then, ms, ...rest)));
    onTestFinished(() => timers.mockRestore());
    await expect(remoteFiles("hf://me/saes", { url }, cancel.signal)).rejects.toMatchObject({ name: "AbortError" });
  });

  test("is not asked for ever", async () => {
    const { url, ranges } = await localServer(answering(503, "", { "Retry-After": "0" }));
    await expect(remoteFiles("hf://me/saes", { url }, UNWATCHED.signal)).rejects.toThrow(/HTTP 503/);
    expect(ranges).toHaveLength(3);
  });

  test("a next page on another origin gets no token", async () => {
    const { hub } = await setUp();
    const { url } = await localServer(
      answering(200, "[]", { Link: `<${hub.url}/api/models/me/saes/tree/main>; rel="next"` }),
    );
    await remoteFiles("hf://me/saes", { url, token: "hf_good" }, UNWATCHED.signal);
    expect(hub.heard.map(({ authorization }) => authorization)).toEqual([undefined]);
  });
});

test.each([
  ["the hub", () => `hf://${KEY}`, /wrong SHA-256/],
  ["the web", (hub) => `${hub.cdn}/${KEY}`, /changed on the server/],
])("a file on %s that changes meanwhile is never joined to its old part", async (_, addressOn, cause) => {
  const { hub, store, list, content, get } = await setUp();
  const [file] = await list(addressOn(hub));
  await expect(download(file, store, halfway())).rejects.toMatchObject({ name: "AbortError" });
  hub.files[KEY] = OTHER;
  await expect(content(file)).rejects.toThrow(cause);
  expect(OTHER.equals(await get(addressOn(hub)))).toBe(true);
});

describe("the web", () => {
  test("files that differ only in their query are kept apart, and the query is in no name", async () => {
    const { get, list } = await setUp();
    const headers = { "Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT" };
    const { url } = await localServer((request, response) =>
      serving(Buffer.from(request.url.at(-1)), { headers })(request, response),
    );
    expect([String(await get(`${url}/get?id=1`)), String(await get(`${url}/get?id=2`))]).toEqual(["1", "2"]);
    expect(await list(`${url}/get?id=1`)).toMatchObject([{ name: `${url}/get` }]);
  });

  test("a file with no version is not taken from the store", async () => {
    const { get } = await setUp();
    const server = await localServer(serving(Buffer.from("old")));
    await get(`${server.url}/a.npz`);
    server.handler = serving(Buffer.from("new"));
    expect(String(await get(`${server.url}/a.npz`))).toBe("new");
  });

  test.each([
    ["compressed", serving(gzipSync("text\na"), { headers: { "Content-Encoding": "gzip" } })],
    ["of no stated size", answering(200, "text\na")],
  ])("a file that is sent %s is counted", async (_, handler) => {
    const [{ get }, { url }] = [await setUp(), await localServer(handler)];
    for (const path of ["p.csv", "export?format=csv"]) expect(String(await get(`${url}/${path}`))).toBe("text\na");
  });

  test("a page about a file is refused", async () => {
    const [{ list }, { url }] = [
      await setUp(),
      await localServer(answering(200, "<p>", { "Content-Type": "text/html" })),
    ];
    expect(await refusal(list(`${url}/blob/a.npz`))).toMatch(/a.npz is a web page/);
  });
});

describe("in Node", () => {
  test("only what is read is fetched, the token is not stored, and it works offline afterwards", async () => {
    const { hub, folder } = await setUp();
    hub.gated["me/saes"] = "hf_good";
    vi.stubEnv("HF_TOKEN", "hf_good\n");
    const [, weights] = await openAddress("hf://me/saes/layer 1", UNWATCHED);
    expect([await weights.sha256(), hub.fetched()]).toEqual([hashOf(BYTES), []]);
    await weights.read(0, 1);
    expect(hub.fetched()).toEqual([KEY]);
    const stored = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith("@"));
    expect(stored.map((name) => readFileSync(join(folder, name)).includes("hf_good"))).toEqual(Array(4).fill(false));

    hub.status = 429;
    const [config] = await openAddress("hf://me/saes/layer 1", UNWATCHED);
    hub.status = 0;
    expect(await readAll(config)).toEqual(utf8("{}"));

    hub.close();
    const task = watched();
    expect(BYTES.equals(await readAll((await openAddress("hf://me/saes/layer 1", task))[1]))).toBe(true);
    expect(task.warnings).toEqual([expect.stringMatching(/as it last was/)]);
    await expect(openAddress("hf://me/saes", task)).rejects.toThrow(/cannot be reached/);
  });

  test("a folder that cannot be written to, or a hub's address that is none, is named", async () => {
    const { folder } = await setUp();
    writeFileSync(join(folder, "downloads"), "");
    const [file] = await openAddress(`hf://${KEY}`, UNWATCHED);
    expect(await refusal(file.read(0, 1))).toMatch(/Set LOUPE_MODELS/);
    vi.stubEnv("HF_ENDPOINT", "no address");
    expect(await refusal(openAddress(`hf://${KEY}`, UNWATCHED))).toMatch(/not a web address/);
  });
});
