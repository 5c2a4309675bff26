import fc from "fast-check";
import { describe, test } from "vitest";
import { DTYPES, type DType, rowBytes } from "../../../../src/tensor/dtype.ts";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { Tensor } from "../../../../src/tensor/tensor.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../harness.ts";
import { forAll, HALF_SCALED_DTYPES, type Stored, seed, seeded, size, WEIGHT_DTYPES } from "../inputs.ts";
import * as naive from "../naive.ts";

/** The narrowest row of whole blocks that holds `cols` numbers. */
const fit = (dtype: DType, cols: number) => Math.ceil(cols / DTYPES[dtype].blockSize) * DTYPES[dtype].blockSize;

export function weightCases(subject: Subject) {
  async function checkMatmul(x: naive.Matrix, w: naive.Matrix | Stored) {
    const actual = await compute(() => ops.matmul(upload(subject, x), upload(subject, w)));
    expectClose(actual, naive.matmul(x, w), naive.matmul(naive.abs(x), naive.abs(w)));
  }

  async function checkGather(table: Stored, rows: Uint32Array) {
    expectExact(await compute(() => ops.gather(upload(subject, table), rows)), naive.gather(table, rows));
  }

  async function checkSparseMatmul(codes: naive.Matrix, w: Stored) {
    const actual = await compute(() => ops.sparseMatmul(naive.sparse(codes), upload(subject, w)));
    const columns = naive.transpose(w);
    expectClose(actual, naive.matmul(codes, columns), naive.matmul(naive.abs(codes), naive.abs(columns)));
  }

  /** Many thresholds lie one rounding above or below an entry, or on it. */
  async function checkThresholded(x, w, random) {
    const plain = await compute(() => ops.matmul(upload(subject, x), upload(subject, w)));
    const bias = naive.matrix(1, w.rows, (_, n) => Math.fround(naive.at(plain, 0, n) * (random.below(5) - 2) || 0));
    const z = await compute(() => ops.add(upload(subject, plain), upload(subject, bias)));
    const threshold = naive.matrix(1, w.rows, (_, n) => {
      const near = naive.at(z, random.below(x.rows), n) * (1 + (random.below(3) - 1) * 2 ** -23);
      return Math.fround(near) || 0;
    });
    const actual = await compute(() =>
      ops.thresholdedMatmul(...[x, w, bias, threshold].map((each) => upload(subject, each))),
    );
    expectExact(actual, naive.binary("jumpRelu", z, threshold));
  }

  test("a thresholded product has the bits of the plain one, at any size and scale", () =>
    forAll(
      {
        tokens: size,
        n: size,
        k: size,
        reach: fc.constantFrom(1e-25, 1e-9, 1, 1e5, 1e25),
        dtype: fc.constantFrom("f32", "bf16", "q8_0"),
        seed,
      },
      ({ tokens, n, k, reach, dtype, seed }) => {
        const random = seeded(seed);
        const x = random.matrix(tokens, fit(dtype, k), reach);
        // As in Gemma's residual stream, one dimension may dwarf the others.
        if (seed % 2) for (let row = 0; row < tokens; row++) x.data[row * x.cols] *= 1024;
        return checkThresholded(x, random.stored(dtype, n, x.cols), random);
      },
    ));

  test("a thresholded product allows for roundings that all fall the same way", async () => {
    for (const k of [600, 640, 641, 700, 2304]) {
      const ones = (rows) => naive.matrix(rows, k, () => 1);
      await checkThresholded(ones(4), ones(24), seeded(k));
    }
  });

  describe.each(WEIGHT_DTYPES)("%s", (dtype) => {
    test("gather gives exactly the values that gguf reads", async () => {
      const random = seeded(1);
      for (const cols of [1, 3, 67, 96, 768]) {
        await checkGather(random.stored(dtype, 5, fit(dtype, cols)), Uint32Array.of(4, 0, 3, 3, 1, 2, 4));
      }
    });

    test.each([
      [1, 1, 1],
      [1, 67, 640],
      [3, 5, 67],
      [5, 3, 5],
      [8, 130, 96],
      [67, 67, 515],
    ])("matmul of %i tokens and %i weight rows, about %i wide, equals its twin", (tokens, n, k) => {
      const random = seeded(2);
      return checkMatmul(random.matrix(tokens, fit(dtype, k)), random.stored(dtype, n, fit(dtype, k)));
    });

    test("rows may be written in pieces, in any order, from one reused array", async () => {
      const table = seeded(3).stored(dtype, 9, 3 * DTYPES[dtype].blockSize);
      const stride = rowBytes(table);
      const piece = new Uint8Array(1 + 3 * stride).subarray(1);
      const actual = await compute(() => {
        const tensor = new Tensor(subject.backend, table);
        for (const first of [3, 0, 6]) {
          piece.set(table.bytes.subarray(first * stride, (first + 3) * stride));
          subject.backend.write(tensor, first, piece);
        }
        piece.fill(255);
        return ops.gather(tensor, Uint32Array.of(0, 1, 2, 3, 4, 5, 6, 7, 8));
      });
      expectExact(actual, table);
    });
  });

  test.each(HALF_SCALED_DTYPES)("subnormal f16 numbers in %s are not flushed to zero", async (dtype) => {
    const random = seeded(4);
    const w = random.stored(dtype, 5, 256, "subnormal");
    await checkGather(w, Uint32Array.of(0, 1, 2, 3, 4));
    for (const tokens of [1, 5]) await checkMatmul(random.matrix(tokens, 256), w);
  });

  test("matmul equals its twin at any size", () =>
    forAll(
      { dtype: fc.constantFrom<DType>("f32", "f16", "q5_0"), tokens: size, n: size, k: size, seed },
      ({ dtype, tokens, n, k, seed }) => {
        const random = seeded(seed);
        return checkMatmul(random.matrix(tokens, fit(dtype, k)), random.stored(dtype, n, fit(dtype, k)));
      },
      60,
    ));

  test("matmul equals its twin for each small number of tokens", async () => {
    const random = seeded(5);
    const w = random.stored("q8_0", 19, 96);
    for (let tokens = 1; tokens <= 34; tokens++) await checkMatmul(random.matrix(tokens, 96), w);
  });

  test.each([
    [2, 1030, 2048],
    [3, 2051, 131],
    [300, 131, 640],
    [7, 9, 9001],
  ])("matmul of %i tokens and %i weight rows, %i wide, equals its twin", (tokens, n, k) => {
    const random = seeded(6);
    return checkMatmul(random.matrix(tokens, k), random.matrix(n, k));
  });

  test.each([1, 9])("matmul of %i tokens carries values far above f16's 65,504", async (tokens) => {
    const random = seeded(7);
    for (const dtype of ["f16", "q8_0"] as const) {
      await checkMatmul(random.matrix(tokens, 64, 1e7), random.stored(dtype, 7, 64));
    }
  });

  test.each([2, 9])("in a matmul of %i tokens, a row of NaN spoils no other row", async (tokens) => {
    const random = seeded(8);
    const [x, w] = [random.matrix(tokens, 5), random.matrix(3, 5)];
    x.data.fill(Number.NaN, 5);
    w.data.fill(Number.NaN, 5);
    const actual = await compute(() => ops.matmul(upload(subject, x), upload(subject, w)));
    const corner = (m: naive.Matrix) => naive.matrix(1, 1, () => m.data[0]);
    expectClose(corner(actual), corner(naive.matmul(x, w)), corner(naive.matmul(naive.abs(x), naive.abs(w))));
  });

  test.each(["f32", "f16", "bf16"] as const)("sparseMatmul over %s equals the dense product", (dtype) =>
    forAll({ tokens: size, k: size, n: size, density: fc.constantFrom(0.02, 0.3, 1), seed }, (drawn) => {
      const random = seeded(drawn.seed);
      const codes = random.codes(drawn.tokens, drawn.k, drawn.density);
      return checkSparseMatmul(codes, random.stored(dtype, drawn.k, drawn.n));
    }),
  );

  test("sparseMatmul of codes without entries is zero", () =>
    checkSparseMatmul(
      naive.matrix(3, 5, () => 0),
      seeded(9).stored("f32", 5, 67),
    ));
}
