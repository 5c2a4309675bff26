/** Encoders against their peers, in the methods that read any source, and in those that refuse them. */
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { sum, toRows } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { examine } from "../../../src/experiments/intake/examine.ts";
import { sortFiles } from "../../../src/experiments/intake/sort.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { fixture, refusal } from "../formats/support.ts";
import { encoderSuite, TEXT } from "./encoder-suite.ts";
import { largestError, readExpected, safetensorsOf } from "./expected.ts";

encoderSuite(() => createWasmBackend({ threads: 1, spawn: spawnNodeWorker }), fixture, [
  "bert",
  "distilbert",
  "roberta",
]);

const scratch = mkdtempSync(join(tmpdir(), "loupe-encoders-"));
cpSync("tests/reference/encoders", scratch, { recursive: true });
const context = { ...nodeContext(scratch, UNWATCHED), store: memoryStore() };
afterAll(() => {
  context.runtime.dispose();
  rmSync(scratch, { recursive: true });
});

const ran = (method, fields) => run(parseSpec({ method, model: "bert", ...fields }, "The spec"), context);
const arrays = (file) => readExpected(bytesSource(file, fixture(`encoders/bert/${file}`)));

/** A copy of BERT's folder, with other fields in its config. */
function changed(fields) {
  const folder = mkdtempSync(join(scratch, "changed-"));
  cpSync(join(scratch, "bert"), folder, { recursive: true });
  const config = JSON.parse(readFileSync(join(folder, "config.json"), "utf8"));
  writeFileSync(join(folder, "config.json"), JSON.stringify({ ...config, ...fields }));
  return folder;
}

test("a masked language model, with TensorFlow's names for its norms, gives the same states", async () => {
  const model = changed({ architectures: ["BertForMaskedLM"] });
  const weights = Object.entries(await arrays("model.safetensors")).map(([key, values]) => [
    key.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta").replace("classifier", "cls.predictions"),
    { shape: values.shape, values },
  ]);
  writeFileSync(join(model, "model.safetensors"), safetensorsOf(Object.fromEntries(weights)));
  const { values } = await ran("activations", { model, text: TEXT, hook: "bert.encoder.layer.1.output" });
  expect(largestError(values.flat(), (await arrays("expected.safetensors")).last)).toBeLessThan(2e-5);
});

test("concepts that are found in the first token explain a class by their gradients", async () => {
  const lines = ["the cat sat", "a dog ran.", "paris", "cats in paris", "a cat ran", "the dog sat in a cat", "dogs."];
  writeFileSync(join(scratch, "prompts.txt"), lines.join("\n"));
  const data = { prompts: "prompts.txt", hook: "blocks.0.hook_resid_post", granularity: "first-token", heldOut: 0 };
  await ran("decompose", { ...data, algorithm: "pca", width: 3, out: "concepts" });
  const fields = { text: TEXT, dictionary: "concepts", target: "fair", unit: "word" };
  const { targets, units, features } = await ran("attribute-features", fields);
  expect(targets[0].score).toBeCloseTo((await arrays("expected.safetensors"))["logit score"][0], 5);
  expect([units[0].text, units.at(-1).text.trim()]).toEqual(["[CLS]", "[SEP]"]);
  expect(Math.abs(features[0].attributions[0])).toBeGreaterThan(0);
  expect(sum(features[0].attributions)).toBeCloseTo(features[0].attribution, 5);

  const found = await ran("features", { dictionary: "concepts", prompts: "prompts.txt", vocabulary: true });
  const { index, vocabulary } = found.features.find((each) => each.vocabulary.some(([token]) => /dog|cat/.test(token)));
  const [word, activation] = vocabulary.find(([token]) => /dog|cat/.test(token));
  const alone = await ran("attribute-features", { text: word, dictionary: "concepts" });
  expect(alone.features.find(({ feature }) => feature === index).activations[1]).toBeCloseTo(activation, 3);
});

test("a class is the likeliest unless it is named, and its words are scored against the mask token", async () => {
  const { targets, units, baseline } = await ran("attribute", { text: TEXT, unit: "word" });
  const each = [];
  for (const target of ["bad", "fair", "good"]) each.push((await ran("attribute", { text: TEXT, target })).targets[0]);
  expect(sum(each.map(({ probability }) => probability))).toBeCloseTo(1, 6);
  expect(targets[0]).toEqual(each.reduce((a, b) => (b.score > a.score ? b : a)));
  expect(units.map(({ text }) => text.trim()).join("|")).toBe("the|cats|sat|in|paris|.|a|dog|ran|.");
  expect(baseline).toBe('the token "[MASK]"');
});

test("with another text's first state put in, the classes' logits are that text's", async () => {
  const [last, expected] = ["blocks.1.hook_resid_post", await arrays("expected.safetensors")];
  const rows = toRows(expected.last, 8).slice(0, 3);
  const { logits, classes } = await ran("cache", { text: "dog", replace: { [last]: rows }, logits: [0] });
  expect(logits[0][classes.indexOf("fair")]).toBeCloseTo(expected["logit score"][0], 5);
});

test("a head's own copy of its input, put back as it was, changes nothing", async () => {
  const hooks = ["blocks.0.hook_q_input", "encoder.layer.*.output"];
  const { activations } = await ran("cache", { text: TEXT, hooks });
  const again = await ran("cache", { text: TEXT, hooks, replace: { [hooks[0]]: activations[hooks[0]] } });
  const { last } = await arrays("expected.safetensors");
  expect(largestError(again.activations["blocks.1.hook_resid_post"].flat(), last)).toBeLessThan(2e-5);
});

test("a model whose files come without their folder is named by its architecture", async () => {
  const files = ["config.json", "model.safetensors"].map((name) => bytesSource(name, fixture(`encoders/bert/${name}`)));
  const open = async () => files;
  const { findings } = await examine(await sortFiles("The dropped files", files, open), {});
  const { title } = await (await modelInput("library:0/x", { ...context, files: { open } })).load();
  expect([findings.name, title]).toEqual(["BERT model", "BERT model"]);
});

test("a vocabulary with capitals is not read as if it had none, for lack of its config", async () => {
  const model = changed({});
  rmSync(join(model, "tokenizer_config.json"));
  const spec = { model, text: TEXT, hook: "hook_embed" };
  expect(await refusal(ran("activations", spec))).toContain("has words with capitals");
  writeFileSync(join(model, "vocab.txt"), readFileSync(join(model, "vocab.txt"), "utf8").replace("The", "then"));
  expect((await ran("activations", spec)).tokens).toEqual([...(await arrays("expected.safetensors")).tokens]);
});

const hook = "blocks.0.hook_resid_post";
test.each([
  ["generate", () => ({ maxTokens: 1 }), "is an encoder, but this needs a model that predicts the next token"],
  ["cache", () => ({ loss: true }), 'Leave out "loss"'],
  ["cache", () => ({ logits: [-1] }), "from the first token"],
  ["lens", () => ({}), "is an encoder, but"],
  ["attribute", () => ({ maxTokens: 2 }), "writes no text"],
  ["attribute", () => ({ target: "great" }), 'no class "great"'],
  ["attribute", () => ({ model: changed({ architectures: ["BertForTokenClassification"] }) }), "no classes"],
  ["activations", () => ({ hook: "blocks.0.ln1.hook_in" }), "has no hook"],
  ["activations", () => ({ hook: "ln_final.hook_out" }), "has no hook"],
  ["activations", () => ({ hook, text: "a ".repeat(31) }), "the limit is 32"],
  ["activations", () => ({ hook, model: "roberta", text: "a<pad>" }), "padding token"],
  ["activations", () => ({ hook, model: changed({ is_decoder: true }) }), "is_decoder"],
  ["activations", () => ({ hook, model: changed({ position_embedding_type: "relative_key" }) }), '"relative_key"'],
])("%s refuses, case %#", async (method, fields, cause) => {
  expect(await refusal(ran(method, { text: TEXT, ...fields() }))).toContain(cause);
});
