/** As many rows as Gemma has tokens: more than a GPU dispatches along one dimension, or f16 can count. */
import { expect, test } from "vitest";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { scope } from "../../../../src/tensor/tensor.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../harness.ts";
import { type Stored, seeded } from "../inputs.ts";
import * as naive from "../naive.ts";

const ROWS = 262_144;
const everyRowBackwards = () => Uint32Array.from({ length: ROWS }, (_, i) => ROWS - 1 - i);
const ownIndex = (cols: number) => naive.matrix(ROWS, cols, (row, col) => row + col / 4);

/** Rows that spell their own index in three base-64 digits, each digit d stored as the number 1 + d / 64. */
function spelledIndex(dtype: "f16" | "bf16"): Stored {
  const digits = naive.matrix(ROWS, 3, (row, col) => (row >> (6 * col)) & 63);
  const bits = Uint16Array.from(digits.data, (d) => (dtype === "f16" ? 0x3c00 + 16 * d : 0x3f80 + 2 * d));
  return { ...naive.map(digits, (d) => 1 + d / 64), dtype, bytes: new Uint8Array(bits.buffer) };
}

export function tallCases(subject: Subject) {
  test.each(["f32", "f16", "bf16"] as const)("gather finds each %s row that holds its own index", async (dtype) => {
    const [table, rows] = [dtype === "f32" ? ownIndex(3) : spelledIndex(dtype), everyRowBackwards()];
    expectExact(await compute(() => ops.gather(upload(subject, table), rows)), naive.gather(table, rows));
  });

  test("scatter reaches every row", async () => {
    const [x, rows] = [ownIndex(3), everyRowBackwards()];
    const actual = await compute(() => {
      const into = upload(subject, x);
      ops.scatter(into, rows, upload(subject, x));
      return into;
    });
    expectExact(actual, naive.gather(x, rows));
  });

  test.each([1, 5])("matmul of %i tokens reaches the last weight row", async (tokens) => {
    const [x, w] = [naive.matrix(tokens, 3, (row, col) => 1 + row + col), ownIndex(3)];
    expectClose(await compute(() => ops.matmul(upload(subject, x), upload(subject, w))), naive.matmul(x, w));
  });

  test("sparseMatmul reaches the last weight row", async () => {
    const codes = naive.sparse(naive.matrix(1, ROWS, (_, col) => (col === 1 || col === ROWS - 1 ? 2 : 0)));
    const actual = await compute(() => ops.sparseMatmul(codes, upload(subject, ownIndex(2))));
    expect([...actual.data]).toEqual([2 * ROWS, 2 * ROWS + 1]);
  });

  test("row ops reach the last row", async () => {
    const random = seeded(1);
    const [x, gain] = [random.matrix(ROWS, 3), random.matrix(1, 3)];
    const normed = await compute(() => ops.rmsNorm(upload(subject, x), upload(subject, gain), 1e-6));
    expectClose(normed, naive.rmsNorm(x, gain, 1e-6));
    expectClose(await compute(() => ops.softmax(upload(subject, x), 3)), naive.softmax(x, 3));
    expectClose(await compute(() => ops.mul(upload(subject, x), upload(subject, gain))), naive.binary("mul", x, gain));
  });

  test("readSparse reaches the last row", async () => {
    const x = naive.matrix(ROWS, 2, (row, col) => (row % 1023 === 255 && col === row % 2 ? row : 0));
    const [actual, expected] = [await scope(() => subject.backend.readSparse(upload(subject, x))), naive.sparse(x)];
    expect(actual.values.at(-1)).toBe(ROWS - 1);
    expect(actual).toEqual(expected);
  });
}
