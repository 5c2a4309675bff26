/** Steering and batched generation on one back end, against PyTorch's fixtures and naive twins. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { seededRandom } from "../../../src/common/random.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { decode, encode } from "../../../src/dictionaries/encode.ts";
import { dictionaryFiles } from "../../../src/dictionaries/find.ts";
import { loadDictionary } from "../../../src/dictionaries/load.ts";
import { bytesSource, readJson } from "../../../src/formats/source.ts";
import { judge } from "../../../src/methods/steering/judge.ts";
import { featureSteer, withSteering } from "../../../src/methods/steering/steer.ts";
import { sweep } from "../../../src/methods/steering/sweep.ts";
import { readGgufModel } from "../../../src/models/files/gguf-model.ts";
import { generateAll } from "../../../src/models/generate.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { denseRow, SparseBuilder } from "../../../src/tensor/sparse.ts";
import { Tensor } from "../../../src/tensor/tensor.ts";
import { counting } from "../tensor/counting.ts";

const { signal } = UNWATCHED;
const SAES = ["jumprelu", "topk", "gated", "layer-norm"];

const gap = (actual, expected) => Math.max(...[...expected].map((x, i) => Math.abs(actual[i] - x) / (1 + Math.abs(x))));

/** `readFixture` gives the bytes of a file under tests/reference. */
export function steeringSuite(createBackend, readFixture) {
  const source = async (path) => bytesSource(path, await readFixture(path));
  const saes = {};
  let backend;
  let transformer;
  let expected;

  beforeAll(async () => {
    backend = counting(await createBackend());
    const checkpoint = await readGgufModel(await source("tiny-gemma3/model.gguf"));
    transformer = new Transformer({ ...checkpoint, id: "tiny", title: "Tiny" }, backend);
    // As in the fixture, which writes on past an end-of-text token.
    Object.assign(transformer.config, { bos: 2, eos: [] });
    expected = await readJson(await source("steering/expected.json"));
    for (const name of SAES) {
      const [weights, config] = ["sae_weights.safetensors", "cfg.json"].map((file) =>
        source(`steering/${name}/${file}`),
      );
      saes[name] = await loadDictionary(dictionaryFiles(await weights, [await config]), {});
    }
  });
  afterAll(() => backend.dispose());

  const steersOf = ({ dictionary, steer }) =>
    Promise.all(steer.map((entry) => featureSteer(transformer, saes[dictionary], entry)));

  async function write(sequences, sampling) {
    const texts = sequences.map(() => []);
    const steerings = sequences.map(({ steers = [] }) => steers);
    await withSteering(transformer, steerings, async (hooks) => {
      for await (const written of generateAll(transformer, sequences, { ...sampling, hooks, signal }))
        for (const { sequence, token } of written) texts[sequence].push(token);
    });
    return texts;
  }

  describe("steering", () => {
    test("clamping, ablating and adding give PyTorch's logits, each sequence of a batch its own", async () => {
      const { cases, tokens } = expected;
      const steerings = [[], ...(await Promise.all(cases.map(steersOf)))];
      const logitRows = steerings.map((_, i) => (i + 1) * tokens.length - 1);
      const logits = await withSteering(transformer, steerings, (hooks) =>
        forward(transformer, pack(steerings.map(() => tokens)), { hooks, signal, logitRows }),
      );
      expect(gap(logits, expected.logits)).toBeLessThan(2e-4);
      expect(cases).toHaveLength(12);
      for (const [i, each] of cases.entries()) {
        const label = `${each.dictionary} ${JSON.stringify(each.steer)}`;
        expect(gap(each.logits, expected.logits), label).toBeGreaterThan(2e-3);
        expect(gap(logits.subarray((i + 1) * 64), each.logits), label).toBeLessThan(2e-4);
      }
    });

    test.each([
      ["a group's maximum", { activation: { kind: "groupmax", k: 3 } }],
      ["a GLU encoder", { glu: true }],
      ["a signed TopK", { activation: { kind: "topk", k: 9 }, signed: true }],
      [
        "a signed JumpReLU",
        { activation: { kind: "jumprelu", threshold: new Float32Array(12).fill(-0.4) }, signed: true },
      ],
      ["the nearest centre", { activation: { kind: "nearest" } }],
      ["non-negative least squares", { activation: { kind: "nnls", clipsInput: true } }],
      [
        "a lasso",
        { activation: { kind: "nnls", clipsInput: false }, b_enc: new Float32Array(12).fill(-0.1), partsOf: "atom" },
      ],
      ["scaled and centred input", { normalize: "center", inputScale: 2, outputScale: 0.5, subtractsBDec: false }],
      ["a transcoder", { isTranscoder: true, normalize: "layer_norm", hookOut: "blocks.4.hook_mlp_out" }],
    ])("a clamp changes the output as decoding the edited code does, with %s", async (_, change) => {
      const { W_enc, b_enc } = saes.jumprelu;
      const dictionary = { ...saes.jumprelu, ...change, ...(change.glu && { glu: { W: W_enc, b: b_enc } }) };
      const random = seededRandom(5);
      const [rows, feature] = [20, 6];
      const x = Float32Array.from(range(rows * 32), () => 4 * random() - 2);
      const codes = await encode(backend, dictionary, () => [x]);
      const edited = new SparseBuilder();
      for (const row of range(rows)) {
        for (const [i, f] of denseRow(codes, row).entries()) edited.push(i, i === feature ? 3 : f);
        edited.endRow();
      }
      const [before, after] = [
        await decode(backend, dictionary, codes, x),
        await decode(backend, dictionary, edited.finish(12), x),
      ];

      const steer = await featureSteer(transformer, dictionary, { feature, mode: "clamp", strength: 3 });
      let steered;
      await withSteering(transformer, [[steer]], async (hooks) => {
        const wrapped = [...hooks].map(([name, hook]) => [
          name,
          (activation, batch) => {
            const result = hook(Tensor.from(activation.backend, x, 32), batch);
            if (name === steer.hook) steered = result.read();
          },
        ]);
        await forward(transformer, pack([new Array(rows).fill(5)]), { hooks: new Map(wrapped), signal });
      });
      expect(
        gap(
          await steered,
          x.map((value, i) => value + after[i] - before[i]),
        ),
      ).toBeLessThan(2e-4);
    });

    test("a batch writes what its sequences write one by one, and frees what it made", async () => {
      const steerings = [[], ...(await Promise.all([0, 4, 8].map((i) => steersOf(expected.cases[i]))))];
      // Over 256 tokens in all, so that a prompt lies across two passes.
      const sequences = [100, 3, 90, 80].map((length, i) => ({
        prompt: [2, ...range(length).map((at) => 3 + ((at * (7 + i)) % 60))],
        seed: i,
        steers: steerings[i],
      }));
      const sampling = { maxTokens: 6, temperature: 1, topK: 20, topP: 0.95, repetitionPenalty: 1.2 };
      const [[, ending]] = await write([sequences[0]], sampling);
      transformer.config.eos = [ending];
      const held = backend.live;
      const together = await write(sequences, sampling);
      const alone = [];
      for (const sequence of sequences) alone.push(...(await write([sequence], sampling)));
      const [unstopped] = await write([sequences[0]], { ...sampling, stopAtEos: false });
      transformer.config.eos = [];
      expect(unstopped).toHaveLength(6);
      expect(together).toEqual(alone);
      expect(together[0].length).toBeLessThan(3);
      expect(together.some(({ length }) => length === 6)).toBe(true);
      expect(backend.live).toBe(held);
    }, 120_000);

    test("greedy decoding with a repetition penalty equals transformers'", async () => {
      const sampling = { maxTokens: 12, temperature: 0, repetitionPenalty: 1.8 };
      expect(await write([{ prompt: expected.tokens, seed: 0 }], sampling)).toEqual([expected.penalized]);
    }, 120_000);

    test("a continuation is scored on its own tokens alone", async () => {
      const continuation = { prompt: expected.tokens.slice(0, 4), tokens: expected.tokens.slice(4) };
      const other = { prompt: [2], tokens: [7, 8, 7, 8, 7] };
      const [looping, judged] = await judge(transformer, [other, continuation], signal, "blocks.3.hook_resid_post");
      expect(judged.logProbability).toBeCloseTo(expected.logProbability, 3);
      expect(gap(judged.vector, expected.meanVector)).toBeLessThan(2e-4);
      expect([looping.repetition, judged.repetition]).toEqual([0.5, 0]);
    });

    test("a sweep streams, and reports the next token's probabilities before and after", async () => {
      const softmax = (logits, token) => 1 / logits.reduce((total, x) => total + Math.exp(x - logits[token]), 0);
      const [halved] = await steersOf({
        ...expected.cases[0],
        steer: [{ ...expected.cases[0].steer[0], strength: 2 }],
      });
      const lengths = [];
      const options = {
        prompt: expected.tokens,
        seed: 0,
        maxTokens: 3,
        temperature: 0,
        steers: [halved],
        multiples: [2],
      };
      const show = (rows) => lengths.push(rows[1].tokens.length);
      const rows = await sweep(transformer, { ...options, textOf: (tokens) => tokens.join(" "), show }, UNWATCHED);
      expect(lengths).toEqual([1, 2, 3]);
      expect(rows[1].next.length).toBeGreaterThanOrEqual(6);
      for (const { token, before, after } of rows[1].next) {
        expect(before).toBeCloseTo(softmax(expected.logits, token), 4);
        expect(after).toBeCloseTo(softmax(expected.cases[0].logits, token), 4);
      }
    });

    test.each([
      [[{ feature: 12, strength: 1 }], /no feature 12.*0 to 11/],
      // Finite in f32, but its square is not.
      [[{ feature: 1, strength: 1e25 }], /overflowed.*less strength/],
      [
        [
          { feature: 1, mode: "ablate" },
          { feature: 1, mode: "clamp", strength: 2 },
        ],
        /Feature 1 .* twice/,
      ],
    ])("%j is refused", async (steer, message) => {
      const writing = steersOf({ dictionary: "topk", steer }).then((steers) =>
        write([{ prompt: [2, 5], seed: 0, steers }], { maxTokens: 1, temperature: 0 }),
      );
      await expect(writing).rejects.toThrow(message);
    });
  });
}
