/** Models' files as they go wrong, and as they differ without being wrong. */
import { readdirSync } from "node:fs";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { allFinite, bytesOf, range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { fixture, mutations, refusal, SEEDED, unlessRefused, utf8 } from "../formats/support.ts";
import { largestError, readExpected, safetensorsOf } from "./expected.ts";

const backend = await createWasmBackend({ threads: 1, spawn: spawnNodeWorker });
afterAll(() => backend.dispose());

const INDEX = "model.safetensors.index.json";
const SHARD = "model-00002-of-00003.safetensors";
const [BIN, BIN_SHARD] = ["pytorch_model.bin", "pytorch_model-00002-of-00003.bin"];
const TOKENS = [2, 17, 30, 9, 23, 17, 5, 28, 11];
const POINTER = utf8("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n");

const bytes = (name, file) => fixture(`architectures/${name}/${file}`);
const arrays = (name, file) => readExpected(bytesSource(file, bytes(name, file)));
const configOf = (name) => JSON.parse(new TextDecoder().decode(bytes(name, "config.json")));
const withConfig = (name, fields) => ({ "config.json": utf8(JSON.stringify({ ...configOf(name), ...fields })) });
const open = async (files) => openSource(pickModel("model", files), "id", "The model", async () => backend);

/** `changed` replaces files, or with null removes them. */
function folder(name, changed = {}) {
  const saved = readdirSync(`tests/reference/architectures/${name}`).filter((file) => !file.endsWith(".gguf"));
  const files = { ...Object.fromEntries(saved.map((file) => [file, bytes(name, file)])), ...changed };
  return Object.entries(files).flatMap(([file, content]) => (content ? bytesSource(`model/${file}`, content) : []));
}

function torchFolder(name, changed = {}) {
  const saved = readdirSync(`tests/reference/torch-models/${name}`);
  const weights = Object.fromEntries(saved.map((file) => [file, fixture(`torch-models/${name}/${file}`)]));
  return folder(name, { "model.safetensors": null, ...weights, ...changed });
}

async function withWeights(name, change) {
  const found = Object.entries(await arrays(name, "model.safetensors"));
  const weights = Object.fromEntries(found.map(([key, values]) => [key, { shape: values.shape, values }]));
  return folder(name, { "model.safetensors": safetensorsOf(change(weights) ?? weights) });
}

async function logits(files) {
  const source = await open(await files);
  try {
    const { tokens } = await source.prepare({ tokens: TOKENS }, "The prompt");
    const options = { hooks: new Map(), signal: UNWATCHED.signal, logitRows: range(tokens.length) };
    return await forward(source.transformer, pack([tokens]), options);
  } finally {
    source.dispose();
  }
}

const one = { shape: [1], values: [1] };
const renamed = (weights, from) =>
  Object.fromEntries(Object.entries(weights).map(([key, array]) => [key.replace(from, ""), array]));

test.each([
  ["shards without their index", "llama", () => folder("llama", { [INDEX]: null })],
  ["PyTorch's file, with masks of booleans", "neox", () => torchFolder("neox")],
  ["PyTorch's shards, with a tied head", "gpt2", () => torchFolder("gpt2")],
  ["PyTorch's shards without their index", "gpt2", () => torchFolder("gpt2", { [`${BIN}.index.json`]: null })],
  ["safetensors beside a .bin, which is left alone", "qwen2", () => folder("qwen2", { [BIN]: POINTER })],
  ["a folder that holds a GGUF of itself", "qwen2", () => folder("qwen2", { "other.gguf": utf8("GGUF") })],
  [
    "weights without a prefix, and a stored mask",
    "gpt2",
    () => withWeights("gpt2", (weights) => ({ ...renamed(weights, "transformer."), "h.0.attn.bias": one })),
  ],
  [
    "stored rotary frequencies",
    "neox",
    () => withWeights("neox", (weights) => ({ ...weights, "gpt_neox.layers.0.attention.rotary_emb.inv_freq": one })),
  ],
])("%s give the same logits", async (_, name, files) => {
  expect(largestError(await logits(files()), (await arrays(name, "expected.safetensors")).logits)).toBeLessThan(2e-5);
});

const UP = "model.layers.1.mlp.up_proj.weight";
const gguf = (change) => [bytesSource("model.gguf", change(Buffer.from(bytes("llama", "model.gguf"))))];

/** The GGUF with one more key: a float, or a flag. A second key pads it to the alignment, so no tensor moves. */
function ggufWith(name, key, value) {
  const file = Buffer.from(bytes(name, "model.gguf"));
  const entry = (key, type, bytes) =>
    Buffer.concat([BigUint64Array.of(BigInt(key.length)), utf8(key), Uint32Array.of(type), bytes].map(bytesOf));
  const added = entry(`${name}.${key}`, ...(value === false ? [7, Uint8Array.of(0)] : typed(value)));
  const padding = entry("x".repeat(128 - added.length - 13), 0, Uint8Array.of(0));
  file.writeUInt32LE(file.readUInt32LE(16) + 2, 16);
  return [bytesSource("model.gguf", Buffer.concat([file.subarray(0, 24), added, padding, file.subarray(24)]))];
}
const typed = (value) =>
  Number.isInteger(value) && value > 0 ? [4, Uint32Array.of(value)] : [6, Float32Array.of(value)];
const ggufWithout = (name, key) => {
  const file = Buffer.from(bytes(name, "model.gguf"));
  return [bytesSource("model.gguf", file.fill("x", file.indexOf(key), file.indexOf(key) + 1))];
};
const linear = (factor) => ({ rope_parameters: { ...configOf("qwen2").rope_parameters, rope_type: "linear", factor } });
const allGlobal = { layer_types: configOf("gemma3").layer_types.map(() => "full_attention") };

test.each([
  ["the older key for linear RoPE scaling", "qwen2", () => ggufWith("qwen2", "rope.scale_linear", 2.5), linear(2.5)],
  ["a scaling factor of 0", "qwen2", () => ggufWith("qwen2", "rope.scaling.factor", 0), {}],
  ["no window for Gemma 3", "gemma3", () => ggufWithout("gemma3", "attention.sliding_window"), allGlobal],
])("a GGUF with %s is the model that llama.cpp takes it for", async (_, name, files, fields) => {
  expect(largestError(await logits(files()), await logits(folder(name, withConfig(name, fields))))).toBeLessThan(2e-5);
});

const configured = (name, fields) => () => folder(name, withConfig(name, fields));

test.each([
  ["a missing shard", () => folder("llama", { [SHARD]: null }), `without ${SHARD}`],
  ["a missing shard and index", () => folder("llama", { [SHARD]: null, [INDEX]: null }), `without ${SHARD}`],
  ["an index without shards", () => folder("llama", { [INDEX]: utf8('{"weight_map": {}}') }), "lacks it"],
  ["a cut shard", () => folder("llama", { [SHARD]: bytes("llama", SHARD).slice(0, -9) }), SHARD],
  ["an LFS pointer", () => folder("llama", { [SHARD]: POINTER }), "LFS"],
  ["a login page", () => folder("llama", { "config.json": utf8("<!DOCTYPE html><html>Log in") }), "web page"],
  ["a cut .bin", () => torchFolder("neox", { [BIN]: fixture(`torch-models/neox/${BIN}`).slice(0, -99) }), BIN],
  ["a missing .bin shard", () => torchFolder("gpt2", { [BIN_SHARD]: null }), `without ${BIN_SHARD}`],
  ["no config", () => folder("gpt2", { "config.json": null }), "holds no model"],
  ["an unknown architecture", configured("llama", { model_type: "mamba" }), '"mamba"'],
  ["a quantised folder", configured("llama", { quantization_config: {} }), "quantization_config"],
  ["YaRN", configured("qwen2", { rope_parameters: { rope_type: "yarn" } }), '"yarn"'],
  ["a RoPE base of 0", configured("qwen2", { rope_parameters: { rope_theta: 0 } }), "rope_theta"],
  ["OPT 350M's late norms", configured("opt", { do_layer_norm_before: false }), "do_layer_norm_before = false"],
  ["OPT 350M's narrow embedding", configured("opt", { word_embed_proj_dim: 8 }), "word_embed_proj_dim = 8"],
  ["a rotation wider than a head", configured("gptj", { rotary_dim: 10 }), "more rotary dimensions"],
  ["Phi's norms of q and k", configured("phi", { qk_layernorm: true }), "qk_layernorm"],
  ["Phi-3's long RoPE", configured("phi3", { rope_scaling: { type: "longrope" } }), '"longrope"'],
  ["an unknown activation", configured("gpt2", { activation_function: "mish" }), '"mish"'],
  [
    "a wrong width",
    configured("qwen2", { intermediate_size: 25 }),
    "as [25, 16], but model/model.safetensors holds it as [24, 16]",
  ],
  ["fewer layers than weights", configured("gpt2", { n_layer: 1 }), "holds h.1."],
  ["an untied head that is missing", configured("qwen2", { tie_word_embeddings: false }), "lm_head.weight"],
  ["a prompt past the context", configured("qwen2", { max_position_embeddings: 8 }), "the limit is 8"],
  [
    "NaN weights",
    () => withWeights("qwen2", (weights) => void weights[UP].values.fill(Number.NaN, 5, 6)),
    `NaN or infinity in ${UP}`,
  ],
  ["a cut GGUF", () => gguf((file) => file.subarray(0, -40)), "model.gguf"],
  ["a GGUF that attends both ways", () => ggufWith("qwen2", "attention.causal", false), "attention.causal"],
  ["a GGUF that rotates part of a head", () => ggufWith("qwen2", "rope.dimension_count", 2), "rope.dimension_count"],
  ["a GGUF that scales its rotations", () => ggufWith("qwen2", "rope.scaling.attn_factor", 1.5), "attn_factor"],
  ["a GGUF with ALiBi", () => ggufWith("qwen2", "attention.max_alibi_bias", 7.5), "max_alibi_bias"],
  ["a GGUF's LFS pointer", () => gguf(() => POINTER), "LFS"],
  [
    "a GGUF of an unknown architecture",
    () => gguf((file) => file.fill("mamba", file.indexOf("llama"), file.indexOf("llama") + 5)),
    '"mamba"',
  ],
])("%s is refused", async (_, files, cause) => {
  expect(await refusal(logits(files()))).toContain(cause);
});

test("text needs a tokenizer, a token must exist, and a hook must be one that the model has", async () => {
  const source = await open(folder("neox"));
  expect(await refusal(source.prepare({ text: "a" }, "The prompt"))).toContain("without a tokenizer");
  expect(await refusal(source.prepare({ tokens: [32] }, "The prompt"))).toContain("ids 0 to 31");
  expect(() => source.hook("blocks.0.hook_resid_mid")).toThrow("has no hook");
  expect(() => source.hook("gpt_neox.layers.2")).toThrow("blocks 0 to 1");
});

const TEMPLATE = "{{ bos_token }}{% for m in messages %}{{ m.content }} {% endfor %}{{ eos_token }}";

test.each([
  ["chat_template.jinja", TEMPLATE],
  ["tokenizer_config.json", JSON.stringify({ chat_template: TEMPLATE })],
  [
    "tokenizer_config.json",
    JSON.stringify({
      chat_template: [
        { name: "tools", template: "" },
        { name: "default", template: TEMPLATE },
      ],
    }),
  ],
])("a folder's text gets one BOS, and its chat template is found in %s", async (file, content) => {
  // In this tokenizer, 2 is [CLS], 3 is [SEP], 5 is "cat" and 12 is "dog".
  const tokenizer = { "tokenizer.json": fixture("onnx/encoder/tokenizer.json"), [file]: utf8(content) };
  const source = await open(folder("qwen2", { ...tokenizer, ...withConfig("qwen2", { eos_token_id: 3 }) }));
  const tokens = async (input) => (await source.prepare(input, "The prompt")).tokens;
  expect([await tokens({ text: "cat" }), await tokens({ text: "[CLS] cat" })]).toEqual([
    [2, 5],
    [2, 5],
  ]);
  expect(await tokens({ messages: [{ role: "user", content: "cat dog" }] })).toEqual([2, 5, 12, 3]);
});

test.each(["[SEP]", { content: "[SEP]" }])("a template's eos_token is the tokenizer config's %j", async (eos_token) => {
  const files = {
    "tokenizer.json": fixture("onnx/encoder/tokenizer.json"),
    "tokenizer_config.json": utf8(JSON.stringify({ chat_template: TEMPLATE, eos_token })),
    ...withConfig("qwen2", { eos_token_id: [0, 3] }),
  };
  const source = await open(folder("qwen2", files));
  expect((await source.prepare({ messages: [{ role: "user", content: "cat" }] }, "The chat")).tokens).toEqual([
    2, 5, 3,
  ]);
});

test("a BOS of -1 is none", async () => {
  expect((await open(configured("qwen2", { bos_token_id: -1 })())).transformer.config.bos).toBeUndefined();
});

test.each(["gemma2", "gemma3", "llama", "qwen3", "gpt2", "neo", "neox"])(
  "a mutated %s config runs or is refused",
  (name) => {
    const values = fc.constantFrom(undefined, null, 0, 1, 3, 4, -1, 0.5, 2 ** 24, 1e30, "8", true, [], [null], {});
    const fields = fc.dictionary(fc.constantFrom(...Object.keys(configOf(name))), values, { minKeys: 1, maxKeys: 2 });
    const property = fc.asyncProperty(fields, async (changed) => {
      const found = await unlessRefused(logits(configured(name, changed)()));
      if (found) expect(allFinite(found)).toBe(true);
    });
    return fc.assert(property, { ...SEEDED, numRuns: 100 });
  },
);

test.each(["llama", "neox"])("a %s GGUF with a mutated header runs or is refused", (name) => {
  const file = bytes(name, "model.gguf");
  const property = fc.asyncProperty(mutations(file.subarray(0, 700)), async (header) => {
    const found = await unlessRefused(
      logits([bytesSource("model.gguf", Uint8Array.of(...header, ...file.subarray(700)))]),
    );
    if (found) expect(found.length).toBe(TOKENS.length * 32);
  });
  return fc.assert(property, { ...SEEDED, numRuns: 200 });
});
