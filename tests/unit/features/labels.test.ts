import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { explain } from "../../../src/methods/labels/explain.ts";
import { readLabels, writeLabels } from "../../../src/methods/labels/files.ts";
import { balancedAccuracy } from "../../../src/methods/labels/label.ts";
import { addLabels, putLabel, storedLabels } from "../../../src/methods/labels/stored.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { completion, labeller, mockEndpoint } from "./mock-endpoint.ts";

const DICTIONARY = { id: "abc", features: 100, neuronpediaId: null };
const file = (content) => bytesSource("labels", Buffer.from(content));
const row = (index, description, layer = "6-res-jb") => ({
  id: "x",
  modelId: "gpt2-small",
  layer,
  index,
  description,
  explanationModelName: "m",
});
const lines = (...rows) => rows.map((each) => JSON.stringify(each)).join("\r\n");

test("labels and notes come back whole from an export, and an import replaces none", async () => {
  const [here, there] = [memoryStore(), memoryStore()];
  const typed = { feature: 3, origin: "typed", text: '=1+1 <b>"é"', note: "two\nlines" };
  const model = {
    feature: 3,
    origin: "model",
    text: "cats",
    model: "m",
    score: { firing: 2, found: 1, silent: 2, rejected: 2 },
  };
  for (const label of [
    model,
    { ...typed, text: "old" },
    typed,
    { ...typed, feature: 4 },
    { feature: 4, origin: "typed", text: "" },
  ])
    await putLabel(here, "abc", label);
  const read = await readLabels([file(writeLabels(DICTIONARY, await storedLabels(here, "abc")))], DICTIONARY);
  expect(read.labels).toEqual([typed, model]);

  const own = { ...typed, text: "mine" };
  await putLabel(there, "abc", own);
  expect(await addLabels(there, "abc", read)).toEqual({ added: 1, passedOver: 1 });
  expect((await storedLabels(there, "abc")).labels).toEqual([own, model]);
});

test("Neuronpedia's explanations read alike as gzipped lines, as an array and inside a feature", async () => {
  const rows = [row("7", " dogs "), row("10", "cats")];
  const feature = {
    modelId: "gpt2-small",
    layer: "6-res-jb",
    index: "7",
    explanations: [{ description: "dogs", explanationModelName: "m" }],
  };
  const labels = [
    [7, "dogs"],
    [10, "cats"],
  ].map(([feature, text]) => ({ feature, text, origin: "neuronpedia", model: "m" }));
  for (const contents of [
    [gzipSync(lines(...rows))],
    [lines(...rows).replace('"id":"x"', '"umap_x": NaN, "umap_log_feature_sparsity": -Infinity')],
    // Batches joined with `cat`.
    [Buffer.concat(rows.map((each) => gzipSync(`${lines(each)}\n`)))],
    [`\uFEFF${JSON.stringify(rows, null, 2)}`],
    [lines(feature), lines(rows[1])],
  ])
    expect(await readLabels(contents.map(file), DICTIONARY)).toEqual({ labels, neuronpediaId: "gpt2-small/6-res-jb" });
});

test.each([
  ["another dictionary's export", writeLabels({ id: "other" }, { labels: [] }), /for another dictionary/],
  [
    "two exports in a file",
    lines(...range(2).map(() => JSON.parse(writeLabels(DICTIONARY, { labels: [] })))),
    /more than one export/,
  ],
  ["an export without a version", lines({ format: "loupe-labels", dictionary: "abc", labels: [] }), /bad version/],
  ["an export with a stray comma", writeLabels(DICTIONARY, { labels: [] }).replace("[]", "[],"), /not valid JSON/],
  ["a newer export", lines({ format: "loupe-labels", version: 2 }), /newer Loupe/],
  ["another source's explanations", lines(row("1", "a", "7-res-jb")), /explains gpt2-small\/7-res-jb, but/],
  ["two sources in a file", lines(row("1", "a"), row("1", "a", "7-res-jb")), /explains both/],
  ["a feature out of range", lines(row("100", "a")), /feature 100, but this dictionary has 100/],
  ["a cut-off line", lines(row("1", "a"), row("2", "b")).slice(0, -9), /line 2/],
  ["a cut-off gzip file", gzipSync(lines(...range(99).map((i) => row(i, `a${i}`)))).subarray(0, 200), /damaged/],
  ["other JSON", '{"a": 1}', /needs modelId/],
])("%s is refused", async (_, content, message) => {
  await expect(readLabels([file(content)], { ...DICTIONARY, neuronpediaId: "gpt2-small/6-res-jb" })).rejects.toThrow(
    message,
  );
});

test("an import of many files says how far it is, and can be cancelled between them", async () => {
  const controller = new AbortController();
  const heard = [];
  const task = {
    ...UNWATCHED,
    signal: controller.signal,
    progress: ({ done }) => heard.push(done) === 2 && controller.abort(),
  };
  const files = range(5).map((i) => file(lines(row(i, "a"))));
  await expect(readLabels(files, DICTIONARY, task)).rejects.toMatchObject({ name: "AbortError" });
  expect(heard).toEqual([0, 1]);
});

const KEY = "sk-not-a-real-key";
const examples = range(8).map((i) => ({
  value: 9 - i,
  pieces: [`no. ${i}:`, i === 7 ? " Lyon" : " Paris"],
  activations: [0, 9 - i],
}));
const FEATURE = {
  feature: 1,
  activity: { top: examples.slice(0, 6), middle: examples.slice(6) },
  silent: ["a", "b", "Paris Hilton", "Paris, Texas", "e"],
  words: ["Paris", "Lyon", "Nice"].map((word) => [word, 1]),
  vocabulary: [[" France", 1]],
};

async function ask(answer, task = UNWATCHED, instruction) {
  const server = await mockEndpoint(answer);
  onTestFinished(server.close);
  return { server, asked: explain({ url: `${server.url}/`, model: "mock", key: KEY, instruction }, FEATURE, task) };
}

test("a model's label is scored on examples that it was not shown, and does not hold the key", async () => {
  const { server, asked } = await ask(labeller(/Paris/));
  const label = await asked;
  const score = { firing: 4, found: 3, silent: 4, rejected: 2 };
  expect(label).toEqual({ feature: 1, origin: "model", text: "French things", model: "mock", score });
  expect(balancedAccuracy(score)).toBe(0.625);
  const [shown, tested] = server.requests.map(({ body }) => body.messages[1].content);
  expect(shown.match(/no\. \d/g)).toEqual(["no. 0", "no. 2", "no. 4", "no. 6"]);
  expect(tested.match(/no\. \d/g).sort()).toEqual(["no. 1", "no. 3", "no. 5", "no. 7"]);
  expect([shown.includes("<< Paris>>"), tested.includes("<<")]).toEqual([true, false]);
  for (const request of server.requests)
    expect(request).toMatchObject({
      path: "/v1/chat/completions",
      authorization: `Bearer ${KEY}`,
      body: { model: "mock" },
    });
});

test("a labeller gets the person's system prompt, and no top word that only a held-out example has", async () => {
  const { server, asked } = await ask(labeller(/Paris/), UNWATCHED, "One word.");
  await asked;
  const [[system, user], [scoring]] = server.requests.map(({ body }) => body.messages.map(({ content }) => content));
  expect([system, scoring.includes("One word.")]).toEqual(["One word.", false]);
  expect(user.split("\n").slice(-2)).toEqual(['Words: ["Paris","Nice"]', 'Lone tokens: [" France"]']);
});

test("a label whose scoring fails is kept without a score, with a warning", async () => {
  const warnings = [];
  const { asked } = await ask(() => completion("<think>[1]</think> cities"), {
    ...UNWATCHED,
    warn: (text) => warnings.push(text),
  });
  expect(await asked).toMatchObject({ text: "cities", score: undefined });
  expect(warnings).toEqual([expect.stringMatching(/no score.*one 0 or 1/)]);
});

test.each([
  [{ status: 401, body: { error: { message: `Bad key ${KEY}` } } }, /answered 401 \(Bad key \[key\]\)\. Check the key/],
  [{ status: 200, body: "<html>" }, /not with a chat completion/],
  [{ status: 307, headers: { Location: "/elsewhere" }, body: "" }, /did not answer/],
])("a refusal is one message, and no redirect is followed: %#", async (answer, message) => {
  const { server, asked } = await ask(() => answer);
  await expect(asked).rejects.toThrow(message);
  expect(server.requests).toHaveLength(1);
});

test("Cancel ends a request that hangs", async () => {
  const controller = new AbortController();
  const { asked } = await ask(() => controller.abort(), { ...UNWATCHED, signal: controller.signal });
  await expect(asked).rejects.toMatchObject({ name: "AbortError" });
});

test("no address is assumed", async () => {
  await expect(explain({ url: "", model: "m", key: "" }, FEATURE, UNWATCHED)).rejects.toThrow(/must start with https/);
});
