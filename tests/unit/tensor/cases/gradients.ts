/** Each op's gradient, against central differences of its naive twin in float64. */
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { adamStep, disposeParameter, parameter } from "../../../../src/tensor/adam.ts";
import { MASKED, UNARY_OPS } from "../../../../src/tensor/backend.ts";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { Tape, untracked } from "../../../../src/tensor/tape.ts";
import { scope, Tensor } from "../../../../src/tensor/tensor.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../harness.ts";
import { forAll, seed, seeded, size } from "../inputs.ts";
import * as naive from "../naive.ts";

const small = fc.integer({ min: 1, max: 6 });
const RUNS = 6;
const BINARY = { add: ops.add, sub: ops.sub, mul: ops.mul, div: ops.div, jumpRelu: ops.jumpRelu };
const everywhere = (like, value) => naive.map(like, () => value);

export function gradientCases(subject: Subject) {
  function gradientOf(op, inputs, weights, wanted) {
    return compute(() => {
      const tensors = inputs.map((input) => upload(subject, input));
      const tape = new Tape(tensors);
      try {
        // The scope ends before the tape is read, as a block's does in a forward pass.
        const out = scope(() => op(...tensors));
        return tape.gradients(out, [tensors[wanted]], upload(subject, weights))[0];
      } finally {
        tape.dispose();
      }
    });
  }

  /** Of a random weighted sum of the outputs. */
  async function check(op, twin, ...inputs) {
    const { rows, cols } = twin(...inputs);
    const weights = seeded(7).matrix(rows, cols);
    const loss = () => twin(...inputs).data.reduce((sum, y, i) => sum + (y === MASKED ? 0 : y * weights.data[i]), 0);
    for (const [wanted, input] of inputs.entries()) {
      const expected = naive.matrix(input.rows, input.cols, (r, c) => {
        const [i, value] = [r * input.cols + c, naive.at(input, r, c)];
        const [above, below] = [1e-6, -1e-6, 0].map((step) => {
          input.data[i] = value + step;
          return loss();
        });
        return (above - below) / 2e-6;
      });
      const largest = Math.max(1, ...naive.abs(expected).data);
      expectClose(await gradientOf(op, inputs, weights, wanted), expected, everywhere(expected, largest));
    }
  }

  const forShapes = (body) =>
    forAll({ a: small, b: small, c: small, seed }, ({ a, b, c, seed }) => body(seeded(seed), a, b, c), RUNS);

  test.each(["add", "sub", "mul", "div", "jumpRelu"] as const)("of %s, under each broadcast", (op) =>
    forShapes(async (random, rows, cols) => {
      for (const b of [rows, 1].flatMap((r) => [cols, 1].map((c) => random.matrix(r, c)))) {
        const awayFromZero = naive.map(b, (value) => Math.fround(value + Math.sign(value) / 4));
        await check(BINARY[op], (x, y) => naive.binary(op, x, y), random.matrix(rows, cols, 2), awayFromZero);
      }
    }),
  );

  test.each(UNARY_OPS)("of %s", (op) =>
    forShapes((random, rows, cols) => {
      const x = random.matrix(rows, cols, 4);
      const inDomain = op === "log" || op === "sqrt" ? naive.map(x, (value) => Math.fround(value + 4.1)) : x;
      return check(
        (x) => ops.unary(op, x),
        (x) => naive.map(x, naive.UNARY[op]),
        inDomain,
      );
    }),
  );

  test.each(["gelu", "geluExact", "silu"] as const)("of %s is 0 or 1 far from 0", async (op) => {
    const x = naive.matrix(1, 6, (_, c) => [-70_000, -1000, -50, 50, 1000, 70_000][c]);
    const actual = await gradientOf((x) => ops.unary(op, x), [x], everywhere(x, 1), 0);
    expectClose(actual, naive.map(x, naive.UNARY.step), everywhere(x, 1));
  });

  test("of matmul, transpose and reshape", () =>
    forShapes(async (random, tokens, n, k) => {
      await check(ops.matmul, naive.matmul, random.matrix(tokens, k), random.matrix(n, k));
      await check(
        (x) => ops.transpose(ops.reshape(x, n)),
        (x) => naive.transpose({ ...x, rows: tokens * k, cols: n }),
        random.matrix(tokens, n * k),
      );
    }));

  test("passes back through a tall quantised weight", async () => {
    const random = seeded(1);
    const [x, w, g] = [random.matrix(5, 32), random.stored("q8_0", 4200, 32), random.matrix(5, 4200)];
    expectClose(
      await gradientOf((x) => ops.matmul(x, upload(subject, w)), [x], g, 0),
      naive.matmul(g, naive.transpose(w)),
      naive.matmul(naive.abs(g), naive.abs(naive.transpose(w))),
    );
  });

  test("of sums", () =>
    forShapes(async (random, rows, cols) => {
      const sums = (x) =>
        naive.matmul(
          x,
          naive.matrix(1, x.cols, () => 1),
        );
      const dots = (a, b) => sums(naive.binary("mul", a, b));
      const x = random.matrix(rows, cols);
      await check(ops.rowDot, dots, x, random.matrix(rows, cols));
      await check(ops.rowDot, dots, x, random.matrix(1, cols));
      await check(ops.columnSums, (x) => naive.transpose(sums(naive.transpose(x))), x);
      await check(ops.total, (x) => sums(naive.transpose(sums(x))), x);
      await check(
        ops.center,
        (x) =>
          naive.binary(
            "sub",
            x,
            naive.map(sums(x), (sum) => sum / cols),
          ),
        x,
      );
    }));

  test("of gather adds up a row that was picked twice", () =>
    forShapes((random, rows, cols, count) => {
      const picks = random.rows(count * 2, rows);
      return check(
        (table) => ops.gather(table, picks),
        (table) => naive.gather(table, picks),
        random.matrix(rows, cols),
      );
    }));

  test("of the two sparse products", () =>
    forShapes(async (random, tokens, features, width) => {
      const codes = random.codes(tokens, features, 0.4);
      codes.data[0] = 1;
      const pattern = naive.sparse(codes);
      const places = [...codes.data.keys()].filter((i) => codes.data[i] !== 0);
      const dense = ({ data }) => naive.matrix(tokens, features, (r, c) => data[places.indexOf(r * features + c)] ?? 0);
      const w = random.matrix(features, width);
      await check(
        (values, w) => ops.sparseMatmul({ ...pattern, values }, w),
        (values, w) => naive.matmul(dense(values), naive.transpose(w)),
        ...[random.matrix(places.length, 1), w],
      );
      await check(
        (x, w) => ops.sampledMatmul(x, w, pattern),
        (x, w) => naive.matrix(places.length, 1, (i) => naive.matmul(x, w).data[places[i]]),
        ...[random.matrix(tokens, width), w],
      );
    }));

  test("of norms, softmax, top-k and cross-entropy", () =>
    forShapes(async (random, rows, heads, width) => {
      const x = random.matrix(rows, heads * width, 3);
      const both = (name, ...rest) => [ops, naive].map((set) => (x) => set[name](x, ...rest));
      await check(...both("rms", 0.1), x);
      await check(...both("softmax", width), x);
      await check(...both("topK", 2), x);
      await check(
        (x, gain) => ops.rmsNorm(x, gain, 0.1),
        (x, gain) => naive.rmsNorm(x, gain, 0.1),
        ...[x, random.matrix(1, width)],
      );
      const target = naive.softmax(random.matrix(rows, x.cols, 3), x.cols);
      const surprise = (x) => naive.binary("mul", naive.map(naive.softmax(x, x.cols), Math.log), target);
      await check(
        (x) => ops.crossEntropy(x, upload(subject, target)),
        (x) =>
          naive.matmul(
            surprise(x),
            naive.matrix(1, x.cols, () => -1),
          ),
        x,
      );
    }));

  test.each([
    { dHead: 4, window: 3, sharesFirst: false, cap: 0 },
    { dHead: 3, window: 2, sharesFirst: false, cap: 1.5 },
    { dHead: 4, window: 3, sharesFirst: true, cap: 0 },
  ])("of attention: %o", async ({ cap, ...shape }) => {
    const second = shape.sharesFirst
      ? [
          [2, 1],
          [2, 2],
        ]
      : [
          [3, 0],
          [3, 1],
        ];
    const places = [[0, 0], [0, 1], [0, 2], ...second];
    const attention = { ...shape, places, nHeads: 4, nKvHeads: 2, span: 3 };
    const onBackend = () => ({
      ...attention,
      places: Tensor.from(subject.backend, Uint32Array.from(places.flat()), 2),
    });
    const random = seeded(2);
    const [q, kv, angles] = [random.matrix(5, 4 * shape.dHead), random.matrix(5, 2 * shape.dHead), random.matrix(5, 2)];
    const capped = (score) => (cap && score !== MASKED ? cap * Math.tanh(score / cap) : score);
    await check(
      (q, k) => ops.attentionScores(q, k, onBackend(), 2, cap),
      (q, k) => naive.map(naive.attentionScores(q, k, attention, 2), capped),
      ...[q, kv],
    );
    await check(
      (pattern, v) => ops.attentionMix(pattern, v, onBackend()),
      (pattern, v) => naive.attentionMix(pattern, v, attention),
      ...[random.matrix(5, 12), kv],
    );
    await check(
      (x) => ops.rope(x, upload(subject, angles), shape.dHead),
      (x) => naive.rope(x, angles, shape.dHead),
      q,
    );
  });

  test("goes straight through to a surrogate, and not through what is untracked", async () => {
    const x = seeded(3).matrix(2, 3);
    const op = (x) =>
      ops.mul(
        ops.withGradientOf(x, ops.unary("floor", x)),
        untracked(() => ops.scale(x, 2)),
      );
    expectExact(
      await gradientOf(op, [x], everywhere(x, 1), 0),
      naive.map(x, (value) => 2 * value),
    );
  });

  test("a tape frees all that it kept, and refuses a KV cache", async () => {
    const [made, freed] = ["allocate", "free"].map((method) => vi.spyOn(subject.backend, method));
    const x = seeded(4).matrix(4, 4);
    await gradientOf((x) => ops.softmax(ops.matmul(ops.unary("gelu", x), x), 2), [x], x, 0);
    expect(() => gradientOf((x) => ops.scatter(x, Uint32Array.of(0, 1, 2, 3), x), [x], x, 0)).toThrow(/KV cache/);
    expect(freed.mock.calls.length).toBe(made.mock.calls.length);
    vi.restoreAllMocks();
  });

  test("transpose and rowDot equal their twins at awkward sizes", () =>
    forAll({ rows: size, cols: size, seed }, async ({ rows, cols, seed }) => {
      const x = seeded(seed).matrix(rows, cols);
      expectExact(await compute(() => ops.transpose(upload(subject, x))), naive.transpose(x));
      const squares = naive.map(naive.rms(x, 0), (rms) => rms ** 2 * cols);
      expectClose(await compute(() => ops.rowDot(upload(subject, x), upload(subject, x))), squares);
    }));

  test("Adam follows its paper's formula", async () => {
    const random = seeded(5);
    let value = random.matrix(3, 7);
    let [m, v] = [everywhere(value, 0), everywhere(value, 0)];
    const learned = parameter(upload(subject, value));
    for (let step = 1; step <= 4; step++) {
      const g = random.matrix(3, 7);
      scope(() => adamStep(learned, upload(subject, g), 0.1, step, 0.5));
      const each = (entry) => naive.matrix(3, 7, (r, c) => entry(...[value, m, v, g].map((x) => naive.at(x, r, c))));
      m = each((_, m, _v, g) => 0.9 * m + 0.1 * (g / 2));
      v = each((_, _m, v, g) => 0.999 * v + 0.001 * (g / 2) ** 2);
      value = each((x, m, v) => x - (0.1 * m) / (1 - 0.9 ** step) / (Math.sqrt(v / (1 - 0.999 ** step)) + 1e-8));
    }
    expectClose(await compute(() => learned.value), value, everywhere(value, 1));
    disposeParameter(learned);
  });
}
