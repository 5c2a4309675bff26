/** What each kind of intervention makes of an activation. */
import { normal, seededRandom, subSeed } from "../../common/random.ts";
import type { Batch } from "../../models/pass/batch.ts";
import { add, scale } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Change } from "./edit.ts";

/** A token's row of `cols` numbers, by its position; nothing where it does not matter. */
export type Rows = (position: number, cols: number) => ArrayLike<number> | undefined;

export const scaling =
  (factor: number): Change =>
  (x) =>
    scale(x, factor);

export const setting =
  (rows: Rows): Change =>
  (x, batch) =>
    stacked(rows, x, batch);

export const adding =
  (rows: Rows, times: number): Change =>
  (x, batch) =>
    add(x, scale(stacked(rows, x, batch), times));

/** The same numbers for every token, and for every head if they are a head's. */
export const repeated =
  (unit: ArrayLike<number>): Rows =>
  (_, cols) =>
    new Float32Array(cols).map((_zero, i) => unit[i % unit.length]);

/** Standard normal. It depends on the position and the head, and not on how tokens are batched or how many follow. */
export const gaussian =
  (seed: number, heads = 1): Rows =>
  (position, cols) => {
    const row = new Float32Array(cols);
    for (let head = 0; head < heads; head++) {
      const random = seededRandom(subSeed(seed, position, head));
      for (let i = 0; i < cols / heads; i++) row[(head * cols) / heads + i] = normal(random);
    }
    return row;
  };

/** Another run's activations [tokens, width]. A pattern's heads are cut or filled up to this run's number of keys. */
export const recorded =
  (values: Float32Array, width: number, sourceOf: (position: number) => number | undefined, heads = 1): Rows =>
  (position, cols) => {
    const source = sourceOf(position);
    if (source === undefined) return undefined;
    const row = new Float32Array(cols);
    for (let head = 0; head < heads; head++) {
      const start = source * width + (head * width) / heads;
      row.set(values.subarray(start, start + Math.min(width, cols) / heads), (head * cols) / heads);
    }
    return row;
  };

function stacked(rows: Rows, x: Tensor, { positions }: Batch): Tensor {
  const values = new Float32Array(x.rows * x.cols);
  for (const [row, position] of positions.entries()) values.set(rows(position, x.cols) ?? [], row * x.cols);
  return Tensor.from(x.backend, values, x.cols);
}
