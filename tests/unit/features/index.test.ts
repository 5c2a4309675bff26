import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { bytesOf, range } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { madeDictionary } from "../../../src/dictionaries/made.ts";
import { modelInput } from "../../../src/experiments/inputs/model.ts";
import { typedArray } from "../../../src/formats/array-views.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { buildIndex } from "../../../src/methods/features/build.ts";
import { FeatureIndex } from "../../../src/methods/features/feature-index.ts";
import { readIndex, serializeIndex } from "../../../src/methods/features/index-file.ts";
import { passagesOf } from "../../../src/methods/features/passages.ts";
import { tally } from "../../../src/methods/features/tally.ts";
import { topInputsOf } from "../../../src/methods/features/top-inputs.ts";
import { searchVocabulary } from "../../../src/methods/features/vocabulary.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { sparseFromDense } from "../../../src/tensor/sparse.ts";

const context = nodeContext(".", UNWATCHED);
const { runtime } = context;
afterAll(() => runtime.dispose());

const matrix = (values, cols) =>
  typedArray(
    {
      name: "W",
      shape: [values.length / cols, cols],
      source: bytesSource("W", bytesOf(Float32Array.from(values))),
      offset: 0,
    },
    "F32",
  );

/** corpus: [passages][tokens][features]. A token's text says where it is. */
async function indexOf(corpus, features, perShard) {
  async function* shards() {
    for (let first = 0; first < corpus.length; first += perShard) {
      const some = corpus.slice(first, first + perShard);
      const passages = some.map((tokens, i) => tokens.map((_, token) => ` P${first + i}t${token}.`));
      yield { passages, codes: sparseFromDense(Float32Array.from(some.flat(2)), features) };
    }
  }
  return new FeatureIndex(await readIndex(serializeIndex(await tally(features, shards, 0))));
}
const placeOf = (text) => Number(/P(\d+)/.exec(text)[1]);

test("an index equals a count over the dense codes, however the corpus is sharded", async () => {
  const code = fc.array(fc.oneof(fc.constant(0), fc.constant(0), fc.integer({ min: -5, max: 99 })), {
    minLength: 3,
    maxLength: 3,
  });
  const corpora = fc.array(fc.array(code, { minLength: 1, maxLength: 4 }), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  });
  const property = fc.asyncProperty(corpora, fc.integer({ min: 1, max: 9 }), async (corpus, perShard) => {
    const index = await indexOf(corpus, 3, perShard);
    for (const feature of range(3)) {
      const rows = corpus.map((tokens) => tokens.map((values) => Math.max(0, values[feature])));
      const [active, peaks] = [rows.flat().filter((value) => value > 0), rows.map((row) => Math.max(...row))];
      const { count, density, max, histogram, top, middle } = index.activity(feature);
      expect([count, density, max]).toEqual([active.length, active.length / rows.flat().length, Math.max(...peaks)]);
      const within = (bin) =>
        active.filter((value) => 20 * value >= bin * max && (bin === 19 || 20 * value < (bin + 1) * max));
      expect(histogram).toEqual(range(20).map((bin) => within(bin).length));

      const ranked = peaks.filter((peak) => peak > 0).sort((a, b) => b - a);
      expect(top.map(({ value }) => value)).toEqual(ranked.slice(0, 10));
      const isMiddle = (peak) => peak / max >= 0.25 && peak / max <= 0.6;
      expect(middle.filter(({ value }) => isMiddle(value))).toHaveLength(
        Math.min(6, ranked.slice(10).filter(isMiddle).length),
      );
      for (const { pieces, activations } of [...top, ...middle]) expect(activations).toEqual(rows[placeOf(pieces[0])]);

      // Each token is the word "P…t…" and a full stop, which comes with it.
      const strongest = active.sort((a, b) => b - a).slice(0, 10);
      expect(index.words(feature).map(([, value]) => value)).toEqual(strongest);

      const silent = index.silentOn(feature);
      expect(silent.filter((text) => peaks[placeOf(text)] > 0)).toEqual([]);
      if (corpus.length <= 32) expect(silent).toHaveLength(corpus.length - ranked.length);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a search finds the features that fire on the text itself, in any case and across tokens", async () => {
  const index = await indexOf(
    [
      [
        [1, 5, 0],
        [9, 0, 2],
      ],
    ],
    3,
    1,
  );
  expect(index.search("p0T0", 9)).toEqual([1, 0]);
  expect(index.search("t0. P0", 9)).toEqual([0, 1, 2]);
  expect(index.search("absent", 9)).toEqual([]);
});

test("a feature's top words are the different words with the highest activation on any of their tokens", async () => {
  const spelt = [[" Par", "is"], [" Paris"], [" 𒀱", ""], [","], ["\n"], ...range(14).map((i) => [` w${i}`])];
  const word = fc.tuple(fc.constantFrom(...spelt), fc.integer({ min: -9, max: 99 }), fc.integer({ min: -9, max: 99 }));
  const property = fc.asyncProperty(fc.array(word, { minLength: 1, maxLength: 80, size: "max" }), async (words) => {
    const values = words.map(([{ length }, ...two]) => two.slice(0, length));
    const chunk = {
      passages: [words.flatMap(([tokens]) => tokens)],
      codes: sparseFromDense(Float32Array.from(values.flat()), 1),
    };
    const peaks = new Map();
    for (const [i, [tokens]] of words.entries()) {
      const text = tokens.join("").trim();
      if (text) peaks.set(text, Math.max(peaks.get(text) ?? 0, ...values[i]));
    }
    const found = new FeatureIndex(await tally(1, () => [chunk], 0)).words(0);
    const ranked = [...peaks.values()].filter((peak) => peak > 0).sort((a, b) => b - a);
    expect(found.map(([text]) => peaks.get(text))).toEqual(ranked.slice(0, 10));
    expect([...new Map(found).values()]).toEqual(ranked.slice(0, 10));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("passages lose no text and split no character", () => {
  for (const text of [
    range(900).join(" "),
    `a${range(700)
      .map((i) => String.fromCodePoint(0x1f300 + i))
      .join("")}`,
  ]) {
    const passages = passagesOf([text, text]);
    expect(passages.join("")).toBe(text);
    expect(passages.every((passage) => passage.length <= 400 && passage.isWellFormed())).toBe(true);
  }
});

test("a cancelled index goes on from its stored shards, and leaves only itself behind", async () => {
  let computed = 0;
  // A passage is one token, whose one activation is the number that it starts with.
  const source = {
    ...{ id: "m", title: "M", hook: (name) => ({ name, width: 1 }) },
    prepare: async ({ text }) => ({ tokens: [Number.parseInt(text, 10)] }),
    content: async ({ tokens }) => ({ rows: [0], pieces: [{ text: String(tokens[0]), tokens: 1 }] }),
    async compute(items) {
      computed += items.length;
      return items.map(({ tokens }) => ({ values: Float32Array.from(tokens), width: 1 }));
    },
  };
  const dictionary = {
    ...{
      name: "D",
      hook: "h",
      dIn: 1,
      dOut: 1,
      dSae: 1,
      W_enc: matrix([1], 1),
      b_enc: Float32Array.of(0),
      b_dec: Float32Array.of(0),
    },
    ...{ normalize: "none", inputScale: 1, activation: { kind: "relu" }, gains: {} },
  };
  const encoder = { source, dictionary, backend: await runtime.backend() };
  const passages = range(600).map((i) => String(i + 1).padEnd(400, "x"));
  const place = { key: "features/1/i", seed: 0, store: memoryStore() };

  const controller = new AbortController();
  const progress = ({ done }) => done >= 300 && controller.abort();
  await expect(
    buildIndex(encoder, passages, place, { ...UNWATCHED, signal: controller.signal, progress }),
  ).rejects.toThrow(/abort/);
  expect(computed).toBeGreaterThanOrEqual(300);
  const index = new FeatureIndex(await buildIndex(encoder, passages, place, UNWATCHED));
  expect(computed).toBe(600);
  expect(index.activity(0)).toMatchObject({ count: 600, max: 600, mean: 300.5 });
  expect(await place.store.keys("features")).toEqual([place.key]);
  expect(await place.store.keys("activations")).toEqual([]);
});

test("a vocabulary's top tokens are those of each token run alone after BOS, even after a cancel", async () => {
  const source = await (await modelInput("tests/reference/architectures/gpt2", context)).load();
  const [hook, { dModel, dVocab, bos }] = ["blocks.1.hook_resid_pre", source.transformer.config];
  const neurons = new Float32Array(dModel * dModel).map((_, i) => Number(i % (dModel + 1) === 0));
  const dictionary = madeDictionary({
    ...{ name: "Neurons", hook, dIn: dModel, W_enc: neurons, W_dec: neurons, activation: { kind: "relu" } },
    ...{ b_enc: new Float32Array(dModel), b_dec: new Float32Array(dModel) },
  });
  const encoder = { source, dictionary, backend: await runtime.backend() };
  const [place, controller, heard] = [{ key: "v", store: memoryStore(), chunk: 7 }, new AbortController(), []];
  const stopping = {
    ...UNWATCHED,
    signal: controller.signal,
    progress: ({ done }) => done >= 14 && controller.abort(),
  };
  await expect(searchVocabulary(encoder, place, stopping)).rejects.toThrow(/abort/);
  const found = await searchVocabulary(encoder, place, { ...UNWATCHED, progress: ({ done }) => heard.push(done) });
  expect(heard).toEqual([14, 21, 28]);

  const alone = [];
  for (const id of range(dVocab).filter((id) => id !== bos))
    alone.push([id, (await source.compute([{ tokens: [bos, id] }], hook, UNWATCHED.signal))[0].values.slice(dModel)]);
  for (const neuron of range(dModel)) {
    const firing = alone.filter(([, values]) => values[neuron] > 0).sort(([, a], [, b]) => b[neuron] - a[neuron]);
    expect(topInputsOf(found, neuron)).toEqual(
      firing.slice(0, 10).map(([id, values]) => [String(id), expect.closeTo(values[neuron], 4)]),
    );
  }
});
