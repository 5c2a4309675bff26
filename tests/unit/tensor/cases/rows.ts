import fc from "fast-check";
import { test } from "vitest";
import { MASKED } from "../../../../src/tensor/backend.ts";
import * as ops from "../../../../src/tensor/ops/index.ts";
import { compute, expectClose, expectExact, type Subject, upload } from "../harness.ts";
import { forAll, seed, seeded, size } from "../inputs.ts";
import * as naive from "../naive.ts";

const heads = fc.integer({ min: 1, max: 3 });

export function rowCases(subject: Subject) {
  async function checkNorms(x: naive.Matrix, gain: naive.Matrix, eps = 1e-6) {
    expectClose(await compute(() => ops.rms(upload(subject, x), eps)), naive.rms(x, eps));
    const normed = await compute(() => ops.rmsNorm(upload(subject, x), upload(subject, gain), eps));
    expectClose(normed, naive.rmsNorm(x, gain, eps));
  }

  async function checkSoftmax(x: naive.Matrix, width: number) {
    const expected = naive.softmax(x, width);
    const magnitude = naive.map(expected, (p) => p + 1e-9);
    expectClose(await compute(() => ops.softmax(upload(subject, x), width)), expected, magnitude);
  }

  test("rms and rmsNorm equal their twins, by row and by head, from tiny values to those above 65,504", () =>
    forAll({ rows: size, width: size, heads, reach: fc.constantFrom(1e-3, 1, 1e6), seed }, (drawn) => {
      const random = seeded(drawn.seed);
      const x = random.matrix(drawn.rows, drawn.heads * drawn.width, drawn.reach);
      return checkNorms(x, random.matrix(1, drawn.width, 3));
    }));

  test("a row of zeros has a finite norm", () =>
    checkNorms(
      naive.matrix(2, 5, () => 0),
      seeded(1).matrix(1, 5),
      0.25,
    ));

  test("softmax equals its twin, by row and by head", () =>
    forAll({ rows: size, width: size, heads, seed }, ({ rows, width, heads, seed }) =>
      checkSoftmax(seeded(seed).matrix(rows, heads * width, 8), width),
    ));

  test("softmax takes scores that exp alone cannot", () =>
    checkSoftmax(
      naive.matrix(4, 5, (r, c) => [1000, -1000, 70_000, -70_000][r] + c),
      5,
    ));

  test("softmax gives masked scores exactly no weight", async () => {
    const x = naive.matrix(3, 67, (r, c) => (c === 33 * r ? -500 : MASKED));
    const actual = await compute(() => ops.softmax(upload(subject, x), 67));
    expectClose(
      actual,
      naive.map(x, (score) => (score === MASKED ? 0 : 1)),
    );
  });

  test.each([640, 20_003])("reductions cover rows %i wide", async (cols) => {
    const random = seeded(2);
    await checkNorms(random.matrix(3, cols), random.matrix(1, cols));
    await checkSoftmax(random.matrix(3, cols, 4), cols);
  });

  test("scatter overwrites its rows and no others", () =>
    forAll({ rows: size, cols: size, seed }, async ({ rows, cols, seed }) => {
      const random = seeded(seed);
      const targets = Uint32Array.from(new Set(random.rows(1 + random.below(rows), rows)));
      const [into, x] = [random.matrix(rows, cols), random.matrix(targets.length, cols)];
      const actual = await compute(() => {
        const tensor = upload(subject, into);
        ops.scatter(tensor, targets, upload(subject, x));
        return tensor;
      });
      expectExact(actual, naive.scatter(into, targets, x));
    }));
}
