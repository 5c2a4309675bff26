/** ONNX models and images against PyTorch, Pillow and transformers: see tests/reference/onnx_models.py. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { range, sum, toRows } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { decodeImage } from "../../../src/formats/image.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { pixelValues } from "../../../src/models/onnx/pixels.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { fixture, mutations, refusal, SEEDED, unlessRefused, utf8 } from "../formats/support.ts";
import { largestError, readExpected, safetensorsOf } from "./expected.ts";

const ROOT = resolve("tests/reference/onnx");
const TEXT = { text: "The cats sat in Paris." };
const IMAGE = { image: "images/rgb.png" };
const source = (path) => bytesSource(path, fixture(`onnx/${path}`));
const expected = await readExpected(source("expected.safetensors"));
const processors = JSON.parse(new TextDecoder().decode(fixture("onnx/processors.json")));

describe("images", () => {
  test.each(readdirSync(join(ROOT, "images")))("%s has Pillow's pixels", async (name) => {
    const { rgb, height, width } = await decodeImage(source(`images/${name}`));
    const pixels = expected[`images/${name}`];
    expect([height, width, 3]).toEqual(pixels.shape);
    // JPEG leaves rounding to the decoder, and how subsampled colour is spread: libjpeg interpolates, and ours repeats.
    const allowed = name.endsWith(".png") ? 0 : name === "subsampled.jpg" ? 20 : 4;
    expect(Math.max(...pixels.map((value, i) => Math.abs(rgb[i] - value)))).toBeLessThanOrEqual(allowed);
  });

  test("EXIF is found behind a long segment, and a damaged one leaves the image unturned", async () => {
    const jpeg = fixture("onnx/images/turned-6.jpg");
    const behind = Uint8Array.of(0xff, 0xd8, 0xff, 0xe2, 0x20, 0x02, ...new Uint8Array(0x2000), ...jpeg.subarray(2));
    expect((await decodeImage(bytesSource("a.jpg", behind))).width).toBe(23);
    const directory = Buffer.from(jpeg).indexOf("Exif") + 10;
    expect((await decodeImage(bytesSource("a.jpg", jpeg.fill(0x7f, directory, directory + 4)))).width).toBe(37);
  });

  test.each(["rgba.png", "turned-6.jpg"])("a cut or mutated %s is read or refused", async (name) => {
    const bytes = fixture(`onnx/images/${name}`);
    expect(await refusal(decodeImage(bytesSource(name, bytes.slice(0, -100))))).toContain(name);
    const property = fc.asyncProperty(mutations(bytes), async (changed) => {
      const image = await unlessRefused(decodeImage(bytesSource(name, changed)));
      if (image) expect(image.rgb.length).toBe(image.width * image.height * 3);
    });
    await fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  test.each(Object.keys(processors))("the %s processor gives transformers' pixel values", async (name) => {
    for (const file of ["rgb.png", "rgba.png"]) {
      const { values, height, width } = pixelValues(
        await decodeImage(source(`images/${file}`)),
        processors[name],
        name,
      );
      const pixels = expected[`pixels/${name}/${file}`];
      expect([3, height, width]).toEqual(pixels.shape);
      expect(largestError(values, pixels)).toBeLessThan(1e-5);
    }
  });

  test("a step that Loupe lacks, and a sliver that would grow huge, are refused", () => {
    const sliver = { rgb: new Uint8ClampedArray(3 * 50_000), width: 1, height: 50_000 };
    expect(() => pixelValues(sliver, { size: 8, do_pad: true }, "config.json")).toThrow("do_pad");
    expect(() => pixelValues(sliver, { size: { shortest_edge: 224 } }, "config.json")).toThrow("too narrow");
  });
});

describe("outputs", () => {
  const context = { ...nodeContext(ROOT, UNWATCHED), store: memoryStore() };
  afterAll(() => context.runtime.dispose());
  const activations = (fields) => run(parseSpec({ method: "activations", ...fields }, "spec"), context);

  test.each([
    ["encoder", "last_hidden_state", TEXT],
    ["encoder/model.onnx", "pooler_output", TEXT],
    ["classifier", "logits", TEXT],
    ["classifier/onnx", "logits", TEXT],
    ["classifier/onnx/model.onnx", "logits", { tokens: [...expected.tokens] }],
    ["vit", "last_hidden_state", IMAGE],
    ["vit/model.onnx", "pooler_output", IMAGE],
    ["resnet", "last_hidden_state", IMAGE],
    ["resnet", "pooler_output", IMAGE],
  ])("%s gives PyTorch's %s", async (model, hook, prompt) => {
    const { tokens, values } = await activations({ model, hook, ...prompt });
    const rows = expected[`${model.split("/")[0]}/${hook}`];
    expect(tokens).toEqual(prompt === IMAGE ? [] : [...expected.tokens]);
    expect([values.length, values[0].length]).toEqual(rows.shape);
    expect(largestError(values.flat(), rows)).toBeLessThan(1e-5);
  });

  test.each([
    [{ model: "encoder", ...TEXT, hook: "blocks.0.hook_resid_post" }, "last_hidden_state, pooler_output"],
    [{ model: "encoder", ...IMAGE }, "is an image"],
    [{ model: "vit", ...TEXT }, "reads images"],
    [{ model: "vit", image: "images" }, "is a folder"],
    [{ model: "vit", image: "processors.json" }, "not a PNG or JPEG"],
    [{ model: "encoder", text: "cat ".repeat(40) }, "32 by 42). It may be too long"],
    [{ model: "encoder", tokens: [2, 999] }, "failed on a prompt of 2 tokens"],
    [{ model: ".", ...TEXT }, "holds 4 models"],
  ])("%j is refused", async (fields, cause) => {
    expect(await refusal(activations({ hook: "last_hidden_state", ...fields }))).toContain(cause);
  });

  test("a cut model, an LFS pointer, and missing weights or tokenizer are refused", async () => {
    const open = (file) => openSource(pickModel(file.name, [file]), "id", "The model");
    const bytes = fixture("onnx/encoder/model.onnx");
    expect(await refusal(open(bytesSource("cut.onnx", bytes.slice(0, 5000))))).toContain("cut.onnx cannot be loaded");
    const pointer = utf8("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n");
    expect(await refusal(open(bytesSource("model.onnx", pointer)))).toContain("LFS");
    expect(await refusal(open(source("classifier/onnx/model.onnx")))).toContain("model.onnx_data");
    const lone = await open(source("encoder/model.onnx"));
    expect(await refusal(lone.prepare(TEXT, "The prompt"))).toContain("without its tokenizer.json");
    lone.dispose();
  });
});

describe("a study of an ONNX output, in the built command", () => {
  const folder = mkdtempSync(join(tmpdir(), "loupe-onnx-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  // Feature i is the positive part of dimension i.
  const identity = { shape: [16, 16], values: range(256).map((i) => Number(i % 17 === 0)) };
  const zeros = { shape: [16], values: range(16).fill(0) };
  mkdirSync(join(folder, "sae"));
  const weights = safetensorsOf({ W_enc: identity, W_dec: identity, b_enc: zeros, b_dec: zeros });
  writeFileSync(join(folder, "sae/sae_weights.safetensors"), weights);
  const config = { architecture: "standard", d_in: 16, d_sae: 16, hook_name: "last_hidden_state" };
  writeFileSync(join(folder, "sae/cfg.json"), JSON.stringify(config));

  /** The concept is one prompt twice, so a feature's mean is its mean over that prompt's rows of content. */
  function expectMeans(model, prompts, content) {
    const spec = {
      method: "study",
      model: join(ROOT, model),
      prompts,
      concept: "a",
      baseline: "b",
      coarse: "sae",
      fine: "sae",
      thresholds: { selectivity: 0.01 },
    };
    writeFileSync(join(folder, "spec.json"), JSON.stringify(spec));
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ["scripts/loupe.js", "run", join(folder, "spec.json"), "--json"],
      {
        env: { ...process.env, LOUPE_CACHE: join(folder, "cache") },
        encoding: "utf8",
      },
    );
    expect(status, stderr).toBe(0);
    const rows = content(toRows(expected[`${model}/last_hidden_state`], 16));
    const { coarse: anchors } = JSON.parse(stdout);
    expect(anchors.length).toBeGreaterThan(0);
    for (const { index, mean } of anchors)
      expect(mean).toBeCloseTo(sum(rows.map((row) => Math.max(0, row[index]))) / rows.length, 4);
  }

  test("text leaves out [CLS] and [SEP]", () => {
    const sets = { a: [TEXT.text, TEXT.text.toUpperCase()], b: ["a dog ran", "rome is italy"] };
    const prompts = Object.entries(sets).flatMap(([set, texts]) => texts.map((text) => ({ text, set })));
    expectMeans("encoder", prompts, (rows) => rows.slice(1, -1));
  });

  test("folders of images leave out [CLS]", () => {
    const copies = { "a/1.png": "rgb.png", "a/2.png": "rgb.png", "b/1.png": "grey.png", "b/2.jpg": "turned-6.jpg" };
    for (const [to, from] of Object.entries(copies)) cpSync(join(ROOT, "images", from), join(folder, "images", to));
    expectMeans("vit", "images", (rows) => rows.slice(1));
  });
});
