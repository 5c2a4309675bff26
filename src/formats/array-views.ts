/** Stored arrays seen another way: converted, turned over or reordered. The work is done as rows are read. */
import { max, min } from "d3-array";
import { concatBytes, range } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { type DType, rowBytes } from "../tensor/dtype.ts";
import { elementCount, readFloats, type StoredArray, sliceRows } from "./stored-array.ts";

/** By safetensors' names. */
const NATIVE = new Map<string, DType>([
  ["F32", "f32"],
  ["F16", "f16"],
  ["BF16", "bf16"],
  ["U32", "u32"],
]);
const CONVERTED = new Map<string, { new (buffer: ArrayBuffer): ArrayLike<number | bigint>; BYTES_PER_ELEMENT: number }>(
  [
    ["F64", Float64Array],
    ["I64", BigInt64Array],
    ["I32", Int32Array],
  ],
);

/** A read of a few rows of a turned matrix makes one read per stored row, so each should be long. */
const TURNED_READ_BYTES = 2 ** 26;
/** Stored rows turned together, so that each write fills a cache line. */
const STRIPS = 16;
/** Picked rows or columns are read as one span if it is at most this many times their number. */
const DENSE = 3;
/** Evenly spaced rows are read with what lies between them, this much at a time. */
const SPAN_BYTES = 2 ** 22;

/** An array of `type`, as safetensors names types. Doubles and integers are read as f32. */
export function typedArray(found: Omit<StoredArray, "dtype">, type: string): StoredArray {
  const { name, shape, source, offset } = found;
  const Numbers = CONVERTED.get(type);
  if (Numbers) {
    const ratio = Numbers.BYTES_PER_ELEMENT / 4;
    const floats = view(found, shape, "f32", async (at, length) => {
      const { buffer } = await source.read(offset + at * ratio, length * ratio);
      return new Uint8Array(Float32Array.from(new Numbers(buffer), Number).buffer);
    });
    const integers = async (): Promise<Float64Array> =>
      Float64Array.from(new Numbers((await source.read(offset, floats.source.size * ratio)).buffer), Number);
    return type === "F64" ? floats : { ...floats, integers };
  }
  return {
    ...found,
    // Only on use, so that an array that nobody needs does not spoil its file.
    get dtype(): DType {
      const dtype = NATIVE.get(type);
      if (dtype) return dtype;
      throw new InputError(`${source.name} stores ${name} as ${type}. Save it as F32, F16 or BF16.`);
    },
  };
}

/** [rows, cols] → [cols, rows], for a matrix that is not quantised. */
export function transposed(matrix: StoredArray): StoredArray {
  if (matrix.transposeOf) return matrix.transposeOf;
  const [rows, cols] = matrix.shape;
  const size = rowBytes({ cols: 1, dtype: matrix.dtype });
  const Words = size === 4 ? Uint32Array : Uint16Array;
  const turned = view(matrix, [cols, rows], matrix.dtype, async (at, length) => {
    const [first, count] = [at / size / rows, length / size / rows];
    const out = new Words(count * rows);
    const read = async (row: number, words: number): Promise<Uint32Array | Uint16Array> =>
      new Words((await matrix.source.read(matrix.offset + (row * cols + first) * size, words * size)).buffer);
    // In a browser each read is a message to another process. So where much of each row is wanted, many come in one.
    const isDense = cols <= DENSE * count;
    const band = isDense ? Math.ceil(SPAN_BYTES / (cols * size)) : STRIPS;
    for (let top = 0; top < rows; top += band) {
      const places = range(Math.min(band, rows - top));
      const span = isDense && (await read(top, (places.length - 1) * cols + count));
      const strips = await Promise.all(places.map((i) => (span ? span.subarray(i * cols) : read(top + i, count))));
      for (let from = 0; from < strips.length; from += STRIPS) {
        const to = Math.min(from + STRIPS, strips.length);
        for (let col = 0; col < count; col++)
          for (let i = from; i < to; i++) out[col * rows + top + i] = strips[i][col];
      }
    }
    return new Uint8Array(out.buffer);
  });
  return { ...turned, source: { ...turned.source, preferredRead: TURNED_READ_BYTES }, transposeOf: matrix };
}

/** The given items of the first dimension, in that order. Neighbours are read together. */
export function pickRows(array: StoredArray, rows: number[]): StoredArray {
  const inner = array.shape.slice(1);
  const stride = rowBytes({ cols: elementCount(inner), dtype: array.dtype });
  return view(array, [rows.length, ...inner], array.dtype, async (at, length) => {
    const wanted = rows.slice(at / stride, (at + length) / stride);
    // Rows that are only shuffled among themselves take one read.
    const [low, high] = [min(wanted) ?? 0, max(wanted) ?? 0];
    if (high - low < DENSE * wanted.length) {
      const span = await array.source.read(array.offset + low * stride, (high - low + 1) * stride);
      return concatBytes(wanted.map((row) => span.subarray((row - low) * stride, (row - low + 1) * stride)));
    }
    const runs: { first: number; count: number }[] = [];
    for (const row of wanted) {
      const last = runs.at(-1);
      if (last && last.first + last.count === row) last.count++;
      else runs.push({ first: row, count: 1 });
    }
    const parts: Uint8Array[] = [];
    for (let i = 0; i < runs.length; i += STRIPS) {
      const reads = runs
        .slice(i, i + STRIPS)
        .map(({ first, count }) => array.source.read(array.offset + first * stride, count * stride));
      parts.push(...(await Promise.all(reads)));
    }
    return concatBytes(parts);
  });
}

/** [rows, any, cols] → [rows, cols], at one index of the middle dimension. */
export function middleSlice(array: StoredArray, index: number): StoredArray {
  const [rows, middle, cols] = array.shape;
  const size = rowBytes({ cols, dtype: array.dtype });
  const [stride, step] = [middle * size, Math.ceil(SPAN_BYTES / (middle * size))];
  return view(array, [rows, cols], array.dtype, async (at, length) => {
    const out = new Uint8Array(length);
    for (let done = 0; done < length / size; done += step) {
      const count = Math.min(step, length / size - done);
      const start = array.offset + (at / size + done) * stride + index * size;
      const span = await array.source.read(start, (count - 1) * stride + size);
      for (let i = 0; i < count; i++) out.set(span.subarray(i * stride, i * stride + size), (done + i) * size);
    }
    return out;
  });
}

/** A matrix of `cols` columns in f32. `map` is given each row of the `matrices`, and the new row to fill. */
export function mappedRows(
  matrices: StoredArray[],
  cols: number,
  map: (from: Float32Array[], into: Float32Array, row: number) => void,
): StoredArray {
  const [rows, given] = matrices[0].shape;
  return view(matrices[0], [rows, cols], "f32", async (at, length) => {
    // Turning it over reads parts of rows.
    const first = Math.floor(at / 4 / cols);
    const count = Math.ceil((at + length) / 4 / cols) - first;
    const all = await Promise.all(matrices.map((matrix) => readFloats(sliceRows(matrix, first, count))));
    const out = new Float32Array(count * cols);
    for (let i = 0; i < count; i++) {
      const from = all.map((values) => values.subarray(i * given, (i + 1) * given));
      map(from, out.subarray(i * cols, (i + 1) * cols), first + i);
    }
    const [bytes, start] = [new Uint8Array(out.buffer), at - 4 * first * cols];
    return bytes.length === length ? bytes : bytes.slice(start, start + length);
  });
}

/** A matrix with each row multiplied by a number, in f32. */
export function scaledRows(matrix: StoredArray, factor: (row: number) => number): StoredArray {
  return mappedRows([matrix], matrix.shape[1], ([from], into, row) => {
    const by = factor(row);
    for (let i = 0; i < from.length; i++) into[i] = from[i] * by;
  });
}

/** The same for each column. */
export function scaledColumns(matrix: StoredArray, factors: Float32Array): StoredArray {
  return mappedRows([matrix], matrix.shape[1], ([from], into) => {
    for (let i = 0; i < from.length; i++) into[i] = from[i] * factors[i];
  });
}

/** A vector with 1 added to each number, in f32. */
export function plusOne(vector: StoredArray): StoredArray {
  return view(vector, vector.shape, "f32", async (at, length) => {
    const values = await readFloats(sliceRows(vector, at / 4, length / 4));
    return new Uint8Array(Float32Array.from(values, (value) => value + 1).buffer);
  });
}

/** `read` is only asked for whole rows. */
export function view(
  { name, source }: Pick<StoredArray, "name" | "source">,
  shape: number[],
  dtype: DType,
  read: StoredArray["source"]["read"],
): StoredArray {
  const size = rowBytes({ cols: elementCount(shape), dtype });
  return { name, shape, dtype, offset: 0, source: { ...source, size, read } };
}
