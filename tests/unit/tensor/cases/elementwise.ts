import fc from "fast-check";
import { test } from "vitest";
import { MASKED, UNARY_OPS } from "../../../../src/tensor/backend.ts";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { Tensor } from "../../../../src/tensor/tensor.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../harness.ts";
import { forAll, seed, seeded, size } from "../inputs.ts";
import * as naive from "../naive.ts";

const BINARY = { add: ops.add, sub: ops.sub, mul: ops.mul, div: ops.div, jumpRelu: ops.jumpRelu };

const row = (...values: number[]) => naive.matrix(1, values.length, (_, col) => values[col]);

export function elementwiseCases(subject: Subject) {
  async function checkUnary(op, x) {
    const expected = naive.map(x, naive.UNARY[op]);
    const magnitude = naive.map(expected, (value) => Math.max(Math.abs(value), 0.1));
    expectClose(await compute(() => ops.unary(op, upload(subject, x))), expected, magnitude);
  }

  test.each(["add", "sub", "mul", "div", "jumpRelu"] as const)("%s equals its twin under each broadcast", (op) =>
    forAll(
      { rows: size, cols: size, seed },
      async ({ rows, cols, seed }) => {
        const random = seeded(seed);
        const a = random.matrix(rows, cols, 1e5);
        for (const b of [rows, 1].flatMap((r) => [cols, 1].map((c) => random.matrix(r, c, 1e5)))) {
          expectClose(await compute(() => BINARY[op](upload(subject, a), upload(subject, b))), naive.binary(op, a, b));
        }
      },
      12,
    ),
  );

  test("a tensor may be both operands", async () => {
    const actual = await compute(() => {
      const x = upload(subject, row(1, -2, 70_000));
      return ops.add(x, x);
    });
    expectExact(actual, row(2, -4, 140_000));
  });

  test("jumpRelu is off at its threshold, and below zero whatever the threshold", async () => {
    const [z, threshold] = [row(2, 2.5, -1, 0.5, 1), row(2, 2, -3, -3, 4)];
    const actual = await compute(() => ops.jumpRelu(upload(subject, z), upload(subject, threshold)));
    expectExact(actual, row(0, 2.5, 0, 0.5, 0));
  });

  test("scale multiplies by a number", async () => {
    expectExact(await compute(() => ops.scale(upload(subject, row(1, -3, 65_504)), 2.5)), row(2.5, -7.5, 163_760));
  });

  test.each(UNARY_OPS)("%s equals its twin", (op) =>
    forAll({ rows: size, cols: size, reach: fc.constantFrom(1, 4, 12), seed }, ({ rows, cols, reach, seed }) =>
      checkUnary(op, seeded(seed).matrix(rows, cols, reach)),
    ),
  );

  test.each(UNARY_OPS)("%s stays right where tanh and exp overflow", (op) =>
    checkUnary(op, row(0, 10, -10, 50, -50, 1000, -1000, 70_000, -70_000)),
  );

  test("topK equals its twin, with ties and with too few positive entries", () =>
    forAll({ rows: fc.integer({ min: 1, max: 5 }), cols: size, k: size, seed }, async ({ rows, cols, k, seed }) => {
      const x = naive.map(seeded(seed).matrix(rows, cols, 40), (value) => (seed % 2 ? value : Math.round(value)));
      expectExact(await compute(() => ops.topK(upload(subject, x), k)), naive.topK(x, k));
    }));

  test("center takes out each row's mean", async () => {
    expectClose(await compute(() => ops.center(upload(subject, row(1, 2, 9)))), row(-3, -2, 5));
  });

  test("soft-capping bounds attention scores, and leaves masked ones", async () => {
    const scores = await compute(() => {
      const places = Tensor.from(subject.backend, Uint32Array.of(0, 6), 2);
      const keys = Tensor.from(subject.backend, Float32Array.of(1, 10, -10, 50, -50, 1000, -1000, 1), 1);
      const attention = { places, nHeads: 1, nKvHeads: 1, dHead: 1, span: 8, window: 8 };
      return ops.attentionScores(upload(subject, row(2)), keys, attention, 1, 2);
    });
    expectClose(scores, row(...[1, 10, -10, 50, -50, 1000, -1000].map((key) => 2 * Math.tanh(key)), MASKED));
  });
}
