/** The model and the dictionaries on one back end, against the Python peers' fixtures and naive twins. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { concatFloats, range } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { cosines, decoderRows } from "../../../src/dictionaries/directions.ts";
import { decode, encode } from "../../../src/dictionaries/encode.ts";
import { dictionaryFiles } from "../../../src/dictionaries/find.ts";
import { loadDictionary } from "../../../src/dictionaries/load.ts";
import { readSafetensors } from "../../../src/formats/safetensors.ts";
import { bytesSource, readJson } from "../../../src/formats/source.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { readCheckpoint } from "../../../src/models/files/open.ts";
import { generate } from "../../../src/models/generate.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { capture } from "../../../src/models/pass/capture.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { MASKED } from "../../../src/tensor/backend.ts";
import { scale } from "../../../src/tensor/ops/index.ts";
import { denseRow, rowCount } from "../../../src/tensor/sparse.ts";
import { counting } from "../tensor/counting.ts";
import { saeLensFiles, weightsFile } from "./sae-files.ts";

const { signal } = UNWATCHED;
const NO_HOOKS = new Map();

function expectNear(actual, expected, label = "") {
  expect(actual.length, label).toBe(expected.length);
  const i = expected.findIndex((value, i) => !(Math.abs(actual[i] - value) <= 2e-4 * (1 + Math.abs(value))));
  if (i >= 0) expect.fail(`${label}[${i}] is ${actual[i]}, not ${expected[i]}`);
}

const dense = (codes) => range(rowCount(codes)).flatMap((row) => [...denseRow(codes, row)]);

/** `readFixture` gives the bytes of a file under tests/reference. */
export function engineSuite(createBackend, readFixture) {
  const source = async (path) => bytesSource(path, await readFixture(path));
  let backend;

  beforeAll(async () => {
    backend = counting(await createBackend());
  });
  afterAll(() => backend.dispose());

  describe("a tiny Gemma 3", () => {
    const expected = {};
    let transformer;
    let tokens;

    beforeAll(async () => {
      const files = pickModel("tiny", [await source("tiny-gemma3/model.gguf")]);
      transformer = new Transformer({ ...(await readCheckpoint(files)), id: "tiny", title: "Tiny" }, backend);
      const { arrays } = await readSafetensors(await source("tiny-gemma3/expected.safetensors"));
      for (const [name, array] of arrays) expected[name] = await readFloats(array);
      tokens = [...expected.tokens];
    });

    const logitsOf = (prompt, hooks = NO_HOOKS) =>
      forward(transformer, pack([prompt]), { hooks, signal, logitRows: range(prompt.length) });
    const greedy = async (prompt, maxTokens) => {
      const written = [];
      const options = { maxTokens, temperature: 0, seed: 0, hooks: NO_HOOKS, signal };
      for await (const token of generate(transformer, prompt, options)) written.push(token);
      return written;
    };

    test("its logits equal transformers'", async () => expectNear(await logitsOf(tokens), expected.logits));

    test("every hook holds what TransformerLens's does, in a local and a global layer", async () => {
      const hooks = Object.keys(expected).filter((name) => name.includes("hook_"));
      expect(hooks.length).toBe(48);
      for (const hook of hooks) {
        let values = expected[hook];
        if (/hook_(attn_scores|pattern)/.test(hook)) {
          // TransformerLens has [head, query, key], and its own stand-in for minus infinity.
          const n = tokens.length;
          const at = (query, head, key) => Math.max(MASKED, expected[hook][(head * n + query) * n + key]);
          values = range(n).flatMap((query) => range(4).flatMap((head) => range(n).map((key) => at(query, head, key))));
        }
        expectNear((await capture(transformer, [tokens], hook, signal))[0], values, hook);
      }
    });

    test("greedy text through the KV cache equals transformers'", async () => {
      expect(await greedy(tokens, 12)).toEqual([...expected.greedy]);
    });

    test("packed prompts do not see each other", async () => {
      const hook = "blocks.5.hook_resid_post";
      const values = await capture(transformer, [[7, 8, 9], tokens, [1], tokens.slice(0, 6)], hook, signal);
      expectNear(values[1], expected[hook]);
      expectNear(values[3], expected[hook].subarray(0, 6 * 32));
    });

    test("prompts that share their first token give what each gives alone", async () => {
      const hook = "blocks.5.hook_resid_post";
      const prompts = [[tokens[0], 8, 9], [tokens[0]], tokens, tokens.slice(0, 6)];
      const values = await capture(transformer, prompts, hook, signal);
      for (const i of [1, 2, 3]) expectNear(values[i], expected[hook].subarray(0, prompts[i].length * 32));
    });

    test("a prompt longer than a batch gives the same in pieces as in one pass", async () => {
      const long = range(300).map((i) => (i * i + 3 * i) % 64);
      const hook = "blocks.6.hook_resid_post";
      const [inPieces] = await capture(transformer, [long], hook, signal);
      const [atOnce] = await capture(transformer, [long, [1]], hook, signal);
      expectNear(inPieces, atOnce);
    });

    test("what a hook returns replaces the activation", async () => {
      const doubled = await logitsOf(tokens, new Map([["ln_final.hook_normalized", (x) => scale(x, 2)]]));
      expectNear(
        doubled,
        expected.logits.map((logit) => 2 * logit),
      );
    });

    test("a pass ends at its last hook", async () => {
      const seen = [];
      const names = ["blocks.1.hook_attn_out", "blocks.1.hook_mlp_out", "blocks.2.hook_resid_pre"];
      const hooks = new Map(names.map((name) => [name, () => void seen.push(name)]));
      await forward(transformer, pack([tokens]), { hooks, stopAt: names[0], signal });
      expect(seen).toEqual([names[0]]);
    });

    test("finished, stopped and cancelled passes free all that they made", async () => {
      await logitsOf(tokens);
      const before = backend.live;
      await greedy(tokens, 3);
      await capture(transformer, [tokens], "blocks.2.attn.hook_z", signal);
      const controller = new AbortController();
      const hooks = new Map([["blocks.1.hook_resid_post", () => controller.abort()]]);
      const cancelled = forward(transformer, pack([tokens]), { hooks, signal: controller.signal });
      await expect(cancelled).rejects.toMatchObject({ name: "AbortError" });
      expect(backend.live).toBe(before);
    });
  });

  describe("a JumpReLU SAE", () => {
    test.each(["centred-f32", "uncentred-f16"])("%s encodes and decodes as SAELens does", async (name) => {
      const file = (part) => source(`saelens-jumprelu/${name}/${part}`);
      const dictionary = await loadDictionary(
        dictionaryFiles(await file("sae_weights.safetensors"), [await file("cfg.json")]),
        {},
      );
      const { input, features, output } = await readJson(await file("expected.json"));
      const codes = await encode(backend, dictionary, () => [Float32Array.from(input.flat())]);
      expectNear(dense(codes), features.flat());
      expectNear(await decode(backend, dictionary, codes, Float32Array.from(input.flat())), output.flat());
    });

    test("one wider than a block gives what its formula does, and frees each block", async () => {
      const [D, F] = [3, 2 ** 14 + 5];
      const random = seededRandom(1);
      // Small whole numbers, so that no sum is rounded across the threshold.
      const draw = (length) => Float32Array.from({ length }, () => Math.floor(random() * 7) - 3);
      const sae = { W_enc: draw(D * F), W_dec: draw(F * D), b_enc: draw(F), b_dec: draw(D), threshold: draw(F) };
      sae.W_dec.fill(0, 0, D);
      const dictionary = await loadDictionary(saeLensFiles(sae), {});
      const rows = range(3).map(() => draw(D));
      const sum = (count, term) => range(count).reduce((total, i) => total + term(i), 0);
      const features = rows.map((x) =>
        range(F)
          .map((f) => sum(D, (d) => (x[d] - sae.b_dec[d]) * sae.W_enc[d * F + f]) + sae.b_enc[f])
          .map((z, f) => (z > sae.threshold[f] ? Math.max(z, 0) : 0)),
      );
      const before = backend.live;

      const codes = await encode(backend, dictionary, () => rows);
      expectNear(dense(codes), features.flat());
      const output = features.flatMap((code) =>
        range(D).map((d) => sum(F, (f) => code[f] * sae.W_dec[f * D + d]) + sae.b_dec[d]),
      );
      expectNear(await decode(backend, dictionary, codes, concatFloats(rows)), output);

      const row = (f) => sae.W_dec.subarray(f * D, (f + 1) * D);
      const cosine = (a, b) => sum(D, (d) => a[d] * b[d]) / (Math.hypot(...a) * Math.hypot(...b) || 1);
      const found = await cosines(backend, await decoderRows(dictionary, [F - 1, 0]), dictionary, UNWATCHED);
      expectNear(
        found,
        [F - 1, 0].flatMap((first) => range(F).map((f) => cosine(row(first), row(f)))),
      );
      expect(backend.live).toBe(before);
    });
  });

  describe("a dictionary of three blocks", () => {
    // Its second group of features straddles two blocks, and so does its third.
    const F = 4 * 9001;
    const random = seededRandom(2);
    // One input, and weights that all differ, so that nothing ties.
    const weights = Float32Array.from({ length: F }, (_, f) => Math.floor(random() * 200 - 100) + f / 2 ** 16);
    weights[0] = 0;
    const b_enc = new Float32Array(F);
    const rows = [1, -1, 0];
    const strongest = (z, features, k) => features.toSorted((a, b) => z[b] - z[a]).slice(0, k);

    async function expectCodes(path, arrays, answers, keep) {
      const file = weightsFile(path, arrays, { W_enc: [F, 1], "encoder.weight": [F, 1], W_dec: [F, 1] });
      const dictionary = await loadDictionary(dictionaryFiles(file, []), answers);
      const codes = await encode(backend, dictionary, () => [Float32Array.from(rows)]);
      const expected = rows.flatMap((x) => {
        const z = weights.map((weight) => weight * x);
        const kept = new Set(keep(z));
        return range(F).map((f) => (kept.has(f) ? z[f] : 0));
      });
      expectNear(dense(codes), expected);
    }
    const sparsify = { "encoder.weight": weights, "encoder.bias": b_enc, W_dec: weights, b_dec: [0] };

    test.each([1, 300, 20_000])("TopK keeps the %i largest of them all, if positive", (k) =>
      expectCodes("sae.safetensors", sparsify, { k }, (z) => strongest(z, range(F), k).filter((f) => z[f] > 0)),
    );

    test("groupmax keeps the largest of each group", () =>
      expectCodes("sae.safetensors", sparsify, { activation: "groupmax", k: 4 }, (z) =>
        range(4).flatMap((group) => strongest(z, range(F).slice((group * F) / 4, ((group + 1) * F) / 4), 1)),
      ));

    test("circuit-tracer's TopK keeps negative values too, but ranks a zero above them", () => {
      const arrays = { W_enc: weights, b_enc, W_dec: weights, b_dec: [0], k: 20_000 };
      return expectCodes("layer_0.safetensors", arrays, {}, (z) => strongest(z, range(F), 20_000));
    });
  });
}
