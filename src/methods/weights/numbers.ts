/** A layout's numbers, in f32 and in pieces, so that an array may be larger than memory. */
import { range } from "../../common/arrays.ts";
import { sliceRows } from "../../formats/stored-array.ts";
import { floatsOf, forEachRow } from "../../models/processing/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { Layout } from "./layout.ts";
import type { Nested } from "./result.ts";

/** 128 MB. A turned matrix is read once for each piece. */
const PIECE = 2 ** 25;

export async function* numbersOf(backend: Backend, { parts }: Layout, piece = PIECE): AsyncGenerator<Float32Array> {
  for (const { matrix, isTurned } of parts) {
    const [rows, cols] = isTurned ? matrix.shape.toReversed() : matrix.shape;
    const step = Math.ceil(piece / cols);
    for (let first = 0; first < rows; first += step) {
      const count = Math.min(step, rows - first);
      if (!isTurned) {
        yield await floatsOf(backend, sliceRows(matrix, first, count));
        continue;
      }
      const values = new Float32Array(count * cols);
      await forEachRow(backend, matrix, (stored, col) => {
        for (let row = 0; row < count; row++) values[row * cols + col] = stored[first + row];
      });
      yield values;
    }
  }
}

export function nested(values: Float32Array, [length, ...inner]: number[]): Nested {
  if (inner.length === 0) return Array.from(values);
  const size = values.length / length;
  return range(length).map((i) => nested(values.subarray(i * size, (i + 1) * size), inner));
}
