import fc from "fast-check";
import { expect, test } from "vitest";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { scope, Tensor } from "../../../../src/tensor/tensor.ts";
import { compute, expectExact, type Subject, upload } from "../harness.ts";
import { forAll, seed, seeded, size } from "../inputs.ts";
import * as naive from "../naive.ts";

const filled = (rows: number, cols: number, value: number) => naive.matrix(rows, cols, () => value);

export function memoryCases(subject: Subject) {
  const readSparse = (x: naive.Matrix) => scope(() => subject.backend.readSparse(upload(subject, x)));

  test("what is written is read back", () =>
    forAll({ rows: size, cols: size, seed }, async ({ rows, cols, seed }) => {
      const x = seeded(seed).matrix(rows, cols, 1e30);
      expectExact(await compute(() => upload(subject, x)), x);
    }));

  test("readSparse gives the entries that are not zero, in order", () =>
    forAll({ rows: size, cols: size, density: fc.constantFrom(0, 0.01, 0.4, 1), seed }, async (drawn) => {
      const x = seeded(drawn.seed).codes(drawn.rows, drawn.cols, drawn.density);
      expect(await readSparse(x)).toEqual(naive.sparse(x));
    }));

  test.each([0.002, 1])("readSparse covers wide rows of density %f", async (density) => {
    const x = seeded(1).codes(3, 16_387, density);
    expect(await readSparse(x)).toEqual(naive.sparse(x));
  });

  test("readSparse drops a negative zero and keeps a NaN", async () => {
    const { indices, values } = await readSparse({ rows: 1, cols: 4, data: Float32Array.of(-0, Number.NaN, 0, -1) });
    expect([...indices, ...values]).toEqual([1, 3, Number.NaN, -1]);
  });

  test.each([3, 100_000])("reads and ops see the contents at the time of their call, %i wide", async (cols) => {
    const x = upload(subject, filled(1, cols, 1));
    const [dense, sparse] = [x.read(), subject.backend.readSparse(x)];
    const doubled = ops.add(x, x);
    subject.backend.write(x, 0, new Uint8Array(new Float32Array(cols).fill(5).buffer));
    const later = compute(() => ops.add(x, doubled));
    scope(() => ops.scatter(x, Uint32Array.of(0), upload(subject, filled(1, cols, 0))));
    x.dispose();
    doubled.dispose();
    expectExact({ rows: 1, cols, data: await dense }, filled(1, cols, 1));
    expectExact({ rows: 1, cols, data: (await sparse).values }, filled(1, cols, 1));
    expectExact(await later, filled(1, cols, 7));
  });

  test("values that were read stay as they are", async () => {
    const first = await compute(() => upload(subject, filled(3, 5, 1)));
    await compute(() => upload(subject, filled(3, 5, 2)));
    expectExact(first, filled(3, 5, 1));
  });

  test.each([
    [1500, 3],
    [20, 100_000],
  ])("a freed buffer may be reused at once: %i times, %i wide", async (steps, cols) => {
    let total = upload(subject, filled(1, cols, 0));
    for (let step = 1; step <= steps; step++) {
      const before = total;
      total = scope(() => ops.add(before, Tensor.from(subject.backend, new Float32Array(cols).fill(step), cols)));
      before.dispose();
      if (step % 700 === 0) await subject.backend.pace();
    }
    expectExact({ rows: 1, cols, data: await total.read() }, filled(1, cols, (steps * (steps + 1)) / 2));
    total.dispose();
  });

  test.each([1, 5])("what a freed buffer held never reaches a result of %i rows", async (rows) => {
    const afterNaN = (body: () => Tensor) => {
      scope(() => {
        for (const cols of [3, 7, 16, 35, 49, 64, 256]) {
          for (let copy = 0; copy < 4; copy++) upload(subject, filled(1, cols, Number.NaN));
        }
      });
      return compute(body);
    };
    const ones = (r: number) => upload(subject, filled(r, 7, 1));
    const noCodes = naive.sparse(filled(rows, 7, 0));
    expectExact(await afterNaN(() => ops.matmul(ones(rows), ones(7))), filled(rows, 7, 7));
    expectExact(await afterNaN(() => ops.sparseMatmul(noCodes, ones(7))), filled(rows, 7, 0));
    expectExact(await afterNaN(() => ops.jumpRelu(ones(rows), ones(1))), filled(rows, 7, 0));
  });
}
