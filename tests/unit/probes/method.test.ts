/** The methods `probe` and `apply-probe`, on a random model that has a token for each character. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test, vi } from "vitest";
import { applyProbeSummary, probeSummary } from "../../../src/cli/summaries/probes.ts";
import { range, sum } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { PROBES_EXAMPLES } from "../../../src/experiments/examples/probes.ts";
import { activationSetInput } from "../../../src/experiments/inputs/activation-set.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { run } from "../../../src/experiments/run.ts";
import { readModel } from "../../../src/experiments/runners/probes/readings.ts";
import { KIND_NAMES } from "../../../src/methods/probes/names.ts";
import { refusal } from "../formats/support.ts";
import { specOf, tinyJob } from "../shards/support.ts";
import { gap } from "./suite.ts";

const { at, fresh } = tinyJob();
const LETTERS = ["abc", "xyz", "klm"];
function table(count, classes, seed) {
  const random = seededRandom(seed);
  const word = (letters) =>
    range(7)
      .map(() => letters[Math.floor(random() * letters.length)])
      .join("");
  return range(count).map((i) => ({ text: word(`${LETTERS[i % classes]}q`), label: i % classes }));
}
const BASE = { method: "probe", model: "model", train: table(60, 2, 1), test: table(40, 2, 2), pooling: "mean" };
const HOOK = "blocks.1.hook_resid_pre";
const probe = (changed, context = fresh()) => run(specOf(BASE, changed), context);
const apply = (fields) => run(specOf({ method: "apply-probe", model: "model", ...fields }), fresh());
const texts = BASE.test.map(({ text }) => text);

test("every layer, kind and baseline comes from one pass, and a second run needs none", async () => {
  const context = fresh();
  const computeAll = vi.spyOn(await (await modelInput("model", context)).load(), "computeAll");
  const changed = { probe: KIND_NAMES.filter((kind) => kind !== "sawmil"), standardize: true };
  const result = await probe(changed, context);
  expect(sum(computeAll.mock.calls.map(([items]) => items.length))).toBe(100);
  expect(result.trials.length).toBe(16);
  for (const { metrics, kind } of result.trials) expect(metrics.auroc, kind).toBeGreaterThan(0.95);
  for (const { shuffled, kind } of result.trials) expect(shuffled.auroc, kind).toBeLessThan(0.8);
  expect(Object.keys(result.baselines)).toEqual(["shuffled", "words", "perplexity"]);
  expect(
    JSON.stringify(result, (_, value) => (typeof value === "number" && !Number.isFinite(value) ? "NaN" : value)),
  ).not.toContain("NaN");
  expect(result.notes).toEqual([expect.stringContaining("No training row is marked as negated")]);
  expect(probeSummary(result).join("\n")).toMatch(/Bag of words.*chosen/s);
  computeAll.mockClear();
  await probe({ pooling: "last_token" }, context);
  expect(computeAll).not.toHaveBeenCalled();
  computeAll.mockRestore();
});

test("the test rows have no part in a probe, nor in which is chosen", async () => {
  const changed = { probe: ["ridge", "logistic"], standardize: true, baselines: [] };
  const flipped = table(30, 2, 3).map(({ text, label }) => ({ text: text + text, label: 1 - label }));
  const [plain, other] = [await probe(changed), await probe({ ...changed, test: flipped })];
  const fitted = ({ trials, best }) => [
    best,
    trials.map(({ probe: { weights, bias, slope } }) => [weights, bias, slope]),
  ];
  expect(fitted(other)).toEqual(fitted(plain));
  expect(other.metrics.auroc).toBeLessThan(0.1);
});

test("mean difference on a pooled hook equals its formula on the activations, without BOS", async () => {
  const means = [];
  for (const { text } of [...BASE.train, BASE.test[0]]) {
    const { values } = await run(specOf({ method: "activations", model: "model", text, hook: HOOK }), fresh());
    means.push(values[0].map((_, col) => sum(values.slice(1).map((row) => row[col])) / (values.length - 1)));
  }
  const [a, b] = [0, 1].map((k) => range(16).map((col) => sum(range(30).map((i) => means[2 * i + k][col])) / 30));
  const length = Math.hypot(...b.map((x, col) => x - a[col]));
  const distance = sum(means[60].map((x, col) => (x - (a[col] + b[col]) / 2) * (b[col] - a[col]))) / length;
  const { scores, trials } = await probe({ probe: "mean-difference", hook: HOOK, baselines: [] });
  expect(gap([scores[0], trials[0].probe.reach[0]], [distance, length])).toBeLessThan(1e-4 * length);
});

test.each([
  { pooling: "activation:max" },
  { trainPooling: "all", inferencePooling: "score:mean", probe: "ridge" },
  { pooling: undefined, probe: "sawmil", eta: 0.8, standardize: true },
  { dictionary: "fine", standardize: true },
  { dictionary: "fine", pooling: "max", probe: "svm", keep: 20 },
  { train: table(60, 3, 4), test: table(40, 3, 5), probe: "lda" },
])("a saved probe gives its run's scores and sets again (case %#)", async (changed) => {
  const result = await probe({ hook: HOOK, baselines: [], out: "saved", ...changed });
  const own = result.rows.map(({ text }) => text);
  const applied = await apply({ probe: "saved", texts: own, dictionary: changed.dictionary });
  expect(result.metrics.auroc).toBeGreaterThan(0.9);
  expect(
    gap(
      applied.texts.map(({ scores }) => scores),
      result.scores,
    ),
  ).toBeLessThan(1e-4);
  const differing = applied.texts.filter(({ set }, i) => String(set) !== String(result.predictions[i].set));
  // The row that set the threshold lies on it, and rounding may tip that one.
  expect(differing.length).toBeLessThan(2);
  expect([applied.texts[0].tokens, applied.notes]).toEqual([[...own[0]], []]);
  expect(applyProbeSummary(applied)[0]).toContain(own[0]);
});

test("its folder is a dictionary whose features are the two sides of its plane, and which steers", async () => {
  const { tokenScores, trials } = await probe({ hook: HOOK, baselines: [], inferencePooling: "all", out: "plane" });
  const { values } = await run(specOf({ method: "activations", model: "model", text: texts[0], hook: HOOK }), fresh());
  const { features } = await run(specOf({ method: "encode", dictionary: "plane", input: values.slice(1) }), fresh());
  const length = Math.hypot(...trials[0].probe.weights[0]);
  expect(
    gap(
      features.map(([against, towards]) => (towards - against) * length),
      tokenScores[0],
    ),
  ).toBeLessThan(1e-4);
  const { nearest } = await apply({ probe: "plane", compare: "plane" });
  expect(nearest[0].toSorted((a, b) => a.feature - b.feature).map(({ cosine }) => cosine)).toEqual(
    [-1, 1].map((c) => expect.closeTo(c, 5)),
  );
  const write = async (feature) => {
    const steer = [{ dictionary: "plane", feature, strength: 50 * trials[0].probe.reach[0] }];
    return (await run(specOf({ method: "generate", model: "model", text: "q", maxTokens: 4, steer }), fresh())).text;
  };
  expect(await write(0)).not.toBe(await write(1));
});

test.each([
  ["pooled", {}],
  ["tokens", { pooling: "mean" }],
  ["tokens", { pooling: "mean", dictionary: "fine" }],
])("lmprobe's %s data set is probed with no model, as the model itself is, with %j", async (name, given) => {
  const changed = { test: undefined, pooling: undefined, ...given };
  const dataset = resolve("tests/reference/extraction", name);
  const { table: own } = await activationSetInput(dataset, fresh().files);
  const train = own.rows.map(({ cells }) => Object.fromEntries(own.columns.map((column, i) => [column, cells[i]])));
  const stored = await probe({ model: "absent", dataset, train: undefined, ...changed });
  const computed = await probe({ train, ...changed });
  const all = ({ trials }) => trials.map(({ scores }) => scores);
  expect(gap(all(stored), all(computed))).toBeLessThan(1e-3);
});

test("a probe on hooks side by side equals its formula on their joined vectors, and is applied as it was judged", async () => {
  const hook = ["blocks.0.hook_resid_post", "blocks.1.hook_mlp_out"];
  const [train, rows] = [BASE.train.slice(0, 8), []];
  for (const { text } of [...train, BASE.test[0]]) {
    const at = (hook) => run(specOf({ method: "activations", model: "model", text, hook }), fresh());
    rows.push([...(await at(hook[0])).values.at(-1), ...(await at(hook[1])).values.at(-1)]);
  }
  const [a, b] = [0, 1].map((k) => range(32).map((col) => sum(range(4).map((i) => rows[2 * i + k][col])) / 4));
  const w = b.map((x, col) => x - a[col]);
  const distance = sum(rows[8].map((x, col) => (x - (a[col] + b[col]) / 2) * w[col])) / Math.hypot(...w);
  const changed = { train, hook, concatenate: true, probe: "mean-difference", pooling: "last_token", baselines: [] };
  const { scores, trials } = await probe({ ...changed, out: "joined" });
  expect([trials.length, scores[0]]).toEqual([1, expect.closeTo(distance, 4)]);
  const applied = await apply({ probe: "joined", texts, compare: "joined" });
  expect(applied.texts.map((text) => text.scores[0])).toEqual(scores.map((score) => expect.closeTo(score, 4)));
  const { output } = await run(specOf({ method: "encode", dictionary: "joined", input: [w.slice(16)] }), fresh());
  expect(output[0]).toEqual(w.slice(16).map((x) => expect.closeTo(x, 4)));
});

test("perplexities are lmprobe's", async () => {
  const context = fresh();
  const { table: own, perplexities } = await activationSetInput(
    resolve("tests/reference/extraction/pooled"),
    context.files,
  );
  const rows = own.rows.map(({ cells }) => ({ text: cells[own.columns.indexOf("text")], where: "Here" }));
  const wanted = { rows, hooks: [HOOK], poolings: ["mean", "mean"], withPerplexity: true };
  const { logPerplexities } = await readModel(await (await modelInput("model", context)).load(), wanted, context);
  expect(gap([...logPerplexities.values], perplexities.flat().map(Math.log))).toBeLessThan(1e-3);
});

test("what cannot be done is refused, with the way out", async () => {
  mkdirSync(at("taken"));
  writeFileSync(at("taken/probe.json"), '{"mine": 1}');
  await probe({ dictionary: "fine", baselines: [], out: "features" });
  const saved = JSON.parse(readFileSync(at("features/probe.json"), "utf8"));
  writeFileSync(at("newer.json"), JSON.stringify({ ...saved, loupe_probe: 2 }));
  await run(
    specOf({ method: "extract", model: "model", prompts: "prompts.csv", pooling: "mean", out: "means" }),
    fresh(),
  );
  for (const [running, message] of [
    [() => probe({ dataset: "means", train: undefined, test: undefined, dictionary: "fine" }), "reads single tokens"],
    [() => probe({ train: undefined }), 'Give a table as "train"'],
    [() => probe({ probe: "sawmil" }), "Use max"],
    [() => probe({ hook: "blocks.0.attn.hook_pattern" }), "no vector of a fixed width"],
    [() => probe({ dictionary: "fine", hook: "blocks.0.hook_resid_pre" }), "and nowhere else"],
    [() => probe({ out: "taken" }), "no part of a saved probe"],
    [() => probe({ dataset: resolve("tests/reference/extraction/pooled") }), "has no activations for"],
    [() => apply({ probe: "features", texts }), 'Give that as "dictionary"'],
    [() => apply({ probe: "features", texts, dictionary: "coarse" }), "is another dictionary"],
    [() => apply({ probe: "taken", texts }), "is not a saved probe"],
    [() => apply({ probe: "newer.json", texts }), "newer Loupe"],
    [() => apply({ probe: { ...saved, bias: [1, 2] }, texts }), "is damaged"],
  ])
    expect(await refusal(running())).toContain(message);
});

test("the saved example bears out what the lesson says of it", () => {
  const { trials, baselines, metrics } = JSON.parse(readFileSync(`public/${PROBES_EXAMPLES.probes.file}`, "utf8"));
  expect(trials.map(({ hook }) => hook)).toEqual(range(18).map((block) => `blocks.${block}.hook_resid_post`));
  expect(Math.min(metrics.auroc, trials[0].metrics.auroc)).toBeGreaterThan(0.95);
  expect(baselines.words.metrics.auroc).toBeGreaterThan(0.8);
  expect(Math.abs(baselines.shuffled.metrics.auroc - 0.5)).toBeLessThan(0.1);
});
