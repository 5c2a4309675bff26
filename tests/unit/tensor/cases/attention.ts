import fc from "fast-check";
import { test } from "vitest";
import type { Attention } from "../../../../src/tensor/backend.ts";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { Tensor } from "../../../../src/tensor/tensor.ts";
import { compute, expectClose, type Subject, upload } from "../harness.ts";
import { forAll, seed, seeded, size } from "../inputs.ts";
import * as naive from "../naive.ts";

const few = fc.integer({ min: 1, max: 3 });

function packed(lengths: number[]): naive.Places {
  const places: naive.Places = [];
  for (const length of lengths) {
    const start = places.length;
    for (let position = 0; position < length; position++) places.push([start, position]);
  }
  return places;
}

export function attentionCases(subject: Subject) {
  const uploadPlaces = (attention: Attention<naive.Places>): Attention<Tensor> => ({
    ...attention,
    places: Tensor.from(subject.backend, Uint32Array.from(attention.places.flat()), 2),
  });

  /** Rows of k and v that no query may see hold NaN, as the unwritten part of a cache might. */
  async function check(attention: Attention<naive.Places>, keys: number, seed: number) {
    const { places, nHeads, nKvHeads, dHead, span, window } = attention;
    const random = seeded(seed);
    const cache = () => {
      const rows = random.matrix(keys, nKvHeads * dHead);
      for (let r = 0; r < keys; r++) {
        const seen = places.some(([start, p]) =>
          [0, r - start].some((j) => j >= 0 && j > p - window && j <= p && naive.rowOf(attention, start, j) === r),
        );
        if (!seen) rows.data.fill(Number.NaN, r * rows.cols, (r + 1) * rows.cols);
      }
      return rows;
    };
    const [q, k, v] = [random.matrix(places.length, nHeads * dHead), cache(), cache()];
    expectClose(
      await compute(() => ops.attentionScores(upload(subject, q), upload(subject, k), uploadPlaces(attention), 0.3)),
      naive.attentionScores(q, k, attention, 0.3),
      naive.attentionScores(naive.abs(q), naive.abs(k), attention, 0.3),
    );
    // A hook may have put weight on masked positions.
    const pattern = random.matrix(places.length, nHeads * span);
    expectClose(
      await compute(() => ops.attentionMix(upload(subject, pattern), upload(subject, v), uploadPlaces(attention))),
      naive.attentionMix(pattern, v, attention),
      naive.attentionMix(naive.abs(pattern), naive.abs(v), attention),
    );
  }

  test("scores and mix equal their twins over packed sequences, grouped queries and windows", () =>
    forAll(
      {
        lengths: fc.array(fc.integer({ min: 1, max: 19 }), { minLength: 1, maxLength: 4 }),
        group: few,
        nKvHeads: few,
        dHead: fc.constantFrom(1, 3, 4, 5, 16, 20, 40, 67),
        sharesFirst: fc.boolean(),
        slack: fc.nat(3),
        window: fc.constantFrom(1, 2, 5, 99),
        seed,
      },
      ({ lengths, group, nKvHeads, dHead, sharesFirst, slack, window, seed }) => {
        const places = packed(lengths);
        const span = Math.max(...lengths) + slack;
        const attention = { places, nHeads: group * nKvHeads, nKvHeads, dHead, span, window: Math.min(window, span) };
        return check({ ...attention, sharesFirst }, places.length, seed);
      },
      40,
    ));

  test.each([131, 64])("new tokens attend into a partly filled cache, with a window of %i", (window) => {
    const places: naive.Places = [
      [300, 129],
      [300, 130],
      [0, 66],
      [150, 0],
    ];
    return check({ places, nHeads: 4, nKvHeads: 1, dHead: 256, span: 131, window }, 450, 1);
  });

  test("one token attends to itself alone", () =>
    check({ places: [[0, 0]], nHeads: 1, nKvHeads: 1, dHead: 2, span: 1, window: 1 }, 1, 2));

  test("equal keys give each token the mean of its window's values", async () => {
    const places = packed([5, 3]);
    const actual = await compute(() => {
      const attention = uploadPlaces({ places, nHeads: 1, nKvHeads: 1, dHead: 1, span: 5, window: 3 });
      const ones = Tensor.from(subject.backend, new Float32Array(8).fill(1), 1);
      const v = Tensor.from(subject.backend, Float32Array.of(1, 2, 3, 4, 5, 10, 20, 30), 1);
      return ops.attentionMix(ops.softmax(ops.attentionScores(ones, ones, attention, 1), 5), v, attention);
    });
    expectClose(actual, { rows: 8, cols: 1, data: Float64Array.of(1, 1.5, 2, 3, 4, 10, 15, 20) });
  });

  test("rope equals its twin, with all of a head rotated or a part", () =>
    forAll(
      { tokens: size, heads: few, half: fc.constantFrom(1, 3, 4, 5, 32), kept: fc.constantFrom(0, 1, 6), seed },
      async ({ tokens, heads, half, kept, seed }) => {
        const random = seeded(seed);
        const dHead = 2 * half + kept;
        const [x, angles] = [random.matrix(tokens, heads * dHead), random.matrix(tokens, 2 * half)];
        const actual = await compute(() => ops.rope(upload(subject, x), upload(subject, angles), dHead));
        expectClose(
          actual,
          naive.rope(x, angles, dHead),
          naive.map(x, () => 0.1),
        );
      },
    ));
}
