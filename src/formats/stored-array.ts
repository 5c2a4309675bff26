import { allFinite } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import type { Backend } from "../tensor/backend.ts";
import { type DType, rowBytes } from "../tensor/dtype.ts";
import { Tensor } from "../tensor/tensor.ts";
import type { ByteSource } from "./source.ts";

const PIECE_BYTES = 1 << 22;

/** An array inside a file, found but not yet read. Its bytes are known to lie within the file. */
export interface StoredArray {
  name: string;
  /** Row-major, as NumPy and PyTorch list it. */
  shape: number[];
  /** Asking for it throws an InputError if the array is of a type that `DType` lacks, such as F8. */
  readonly dtype: DType;
  source: ByteSource;
  offset: number;
  /** Set where it is a view of this matrix turned over. */
  transposeOf?: StoredArray;
  /** Set where the file holds integers, which `source` rounds to f32. It reads them all, exactly. */
  integers?(): Promise<Float64Array>;
}

export function elementCount(shape: number[]): number {
  return shape.reduce((count, size) => count * size, 1);
}

export async function readFloats(array: StoredArray): Promise<Float32Array<ArrayBuffer>> {
  const { dtype } = array;
  if (dtype === "f32") return new Float32Array(await readBytes(array));
  if (dtype !== "f16" && dtype !== "bf16") throw wrongType(array, "F32, F16 or BF16");
  const halves = new Uint16Array(await readBytes(array));
  const floats = new Float32Array(halves.length);
  const bits = new Uint32Array(floats.buffer);
  if (dtype === "bf16") for (let i = 0; i < halves.length; i++) bits[i] = halves[i] << 16;
  else for (let i = 0; i < halves.length; i++) floats[i] = halfToFloat(halves[i]);
  return floats;
}

export async function readUints(array: StoredArray): Promise<Uint32Array> {
  if (array.dtype !== "u32") throw wrongType(array, "U32");
  return new Uint32Array(await readBytes(array));
}

/** `count` items along the first dimension, as an array of their own. */
export function sliceRows(array: StoredArray, first: number, count: number): StoredArray {
  const { name, dtype, source } = array;
  const inner = array.shape.slice(1);
  const offset = array.offset + first * rowBytes({ cols: elementCount(inner), dtype });
  return { name, dtype, source, offset, shape: [count, ...inner] };
}

/** The array as a matrix whose columns are its last dimension, in the dtype that it is stored in. */
export async function upload(backend: Backend, array: StoredArray): Promise<Tensor> {
  const { name, shape, dtype, source } = array;
  if (elementCount(shape) === 0) {
    throw new InputError(`${source.name} holds no numbers in ${name}. Check that it is the right file.`);
  }
  const tensor = new Tensor(backend, { rows: elementCount(shape.slice(0, -1)), cols: shape.at(-1) ?? 1, dtype });
  try {
    for await (const { row, bytes } of pieces(array)) {
      backend.write(tensor, row, bytes);
      await backend.pace();
    }
    return tensor;
  } catch (error) {
    tensor.dispose();
    throw error;
  }
}

/** The array's bytes, some whole rows at a time. Refuses NaN and infinity. */
export async function* pieces(array: StoredArray): AsyncGenerator<{ row: number; bytes: Uint8Array<ArrayBuffer> }> {
  const { shape, dtype, source, offset } = array;
  const [rows, stride] = [elementCount(shape.slice(0, -1)), rowBytes({ cols: shape.at(-1) ?? 1, dtype })];
  const step = Math.max(1, Math.floor((source.preferredRead ?? PIECE_BYTES) / stride));
  for (let row = 0; row < rows; row += step) {
    const bytes = await source.read(offset + row * stride, Math.min(step, rows - row) * stride);
    checkFinite(array, bytes);
    yield { row, bytes };
  }
}

/** A float is NaN or infinite when all its exponent's bits are set. They lie in its last 16 bits. */
function checkFinite(array: StoredArray, bytes: Uint8Array<ArrayBuffer>): void {
  const { dtype } = array;
  if (dtype !== "f32" && dtype !== "f16" && dtype !== "bf16") return;
  const [exponent, step] = [dtype === "f16" ? 0x7c00 : 0x7f80, dtype === "f32" ? 2 : 1];
  const words = new Uint16Array(bytes.buffer);
  for (let i = step - 1; i < words.length; i += step) if ((words[i] & exponent) === exponent) throw notFinite(array);
}

/** As `readFloats`, but it refuses NaN and infinity. */
export async function readFinite(array: StoredArray): Promise<Float32Array> {
  const values = await readFloats(array);
  if (!allFinite(values)) throw notFinite(array);
  return values;
}

export function notFinite({ source, name }: StoredArray): InputError {
  return new InputError(
    `${source.name} holds NaN or infinity in ${name}, so its training diverged or the file is damaged. ` +
      "Use an earlier checkpoint, or download it again.",
  );
}

async function readBytes({ shape, dtype, source, offset }: StoredArray): Promise<ArrayBuffer> {
  return (await source.read(offset, rowBytes({ cols: elementCount(shape), dtype }))).buffer;
}

const HALF_ULPS = Float64Array.from({ length: 31 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 25));

/** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
function halfToFloat(half: number): number {
  const sign = half & 0x8000 ? -1 : 1;
  const exponent = (half >> 10) & 31;
  const fraction = half & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 1024 + fraction : fraction) * HALF_ULPS[exponent];
}

function wrongType({ source, name, dtype }: StoredArray, wanted: string): InputError {
  return new InputError(`${source.name} stores ${name} as ${dtype.toUpperCase()}. Save it as ${wanted}.`);
}
