/**
 * Learning a matrix R [rank, width] whose rows stay orthonormal: the pass reads `tangent(R)`, and `retract(R)` follows
 * each optimiser step. Both are matrix products alone, so nothing is read back.
 */
import { dot, range } from "../common/arrays.ts";
import { normal, type Random } from "../common/random.ts";
import { add, div, matmul, mul, scale, scatter, sub, total, transpose, unary } from "./ops/index.ts";
import { record, untracked } from "./tape.ts";
import { scope, type Tensor } from "./tensor.ts";

/** Each lifts a small singular value by half, so these reach 1 from a thousandth of the largest. */
const ITERATIONS = 24;

/** [rank × width], uniform over all such matrices. */
export function randomOrthonormal(rank: number, width: number, random: Random): Float32Array {
  const rows = Float64Array.from({ length: rank * width }, () => normal(random));
  const row = (i: number): Float64Array => rows.subarray(i * width, (i + 1) * width);
  for (let i = 0; i < rank; i++) {
    const own = row(i);
    for (const other of range(i).map(row)) {
      const along = dot(own, other);
      for (let j = 0; j < width; j++) own[j] -= along * other[j];
    }
    const length = Math.sqrt(dot(own, own));
    for (let j = 0; j < width; j++) own[j] /= length;
  }
  return Float32Array.from(rows);
}

/** R as it is. Its gradient loses the part that would change the rows' lengths and angles: g − sym(g Rᵀ) R. */
export function tangent(R: Tensor): Tensor {
  function projected(g: Tensor): Tensor {
    const products = matmul(g, R);
    return sub(g, matmul(scale(add(products, transpose(products)), 0.5), transpose(R)));
  }
  return record(R.view(), [R, projected]);
}

/** In place, R becomes the nearest matrix with orthonormal rows, by Newton and Schulz's iteration. */
export function retract(R: Tensor): void {
  untracked(() =>
    scope(() => {
      // The iteration needs singular values of at most 1, and ‖R Rᵀ‖ bounds their squares.
      const gram = matmul(R, R);
      let x = div(R, unary("sqrt", unary("sqrt", total(mul(gram, gram)))));
      for (let i = 0; i < ITERATIONS; i++) {
        const before = x;
        x = scope(() => scale(sub(scale(before, 3), matmul(matmul(before, before), transpose(before))), 0.5));
        before.dispose();
      }
      scatter(R, Uint32Array.from(range(R.rows)), x);
    }),
  );
}
