/** NumPy's .npz: a zip of .npy files, each a header in Python's syntax and then the numbers (numpy.lib.format). */
import { InputError } from "../common/errors.ts";
import { transposed, typedArray } from "./array-views.ts";
import { checkComplete, damaged } from "./bad-download.ts";
import type { ArrayLayout } from "./sink.ts";
import type { ByteSource } from "./source.ts";
import { elementCount, type StoredArray } from "./stored-array.ts";
import { readZip } from "./zip.ts";

const MAX_HEADER_BYTES = 10_000;
const TYPES = new Map(Object.entries({ "<f2": "F16", "<f4": "F32", "<f8": "F64", "<i4": "I32", "<i8": "I64" }));

export async function readNpz(source: ByteSource): Promise<Map<string, StoredArray>> {
  const arrays = new Map<string, StoredArray>();
  for (const [path, entry] of await readZip(source)) {
    const name = path.replace(/\.npy$/, "");
    if (name !== path) arrays.set(name, await readNpy(entry, name));
  }
  return arrays;
}

export async function readNpy(source: ByteSource, name: string): Promise<StoredArray> {
  checkComplete(source, 12);
  const start = await source.read(0, 12);
  if (String.fromCharCode(...start.subarray(0, 6)) !== "\x93NUMPY") throw damaged(source, "it is not a NumPy array");
  const view = new DataView(start.buffer);
  const [headerAt, length] = start[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (length > MAX_HEADER_BYTES) throw damaged(source, "its header is too long");
  checkComplete(source, headerAt + length);

  const header = new TextDecoder().decode(await source.read(headerAt, length));
  const field = (key: string, value: string): string | undefined => new RegExp(`'${key}': *${value}`).exec(header)?.[1];
  const [descr, order, sizes] = [
    field("descr", "'([^']*)'"),
    field("fortran_order", "(True|False)"),
    field("shape", "\\(([\\d, L]*)\\)"),
  ];
  if (descr === undefined || order === undefined || sizes === undefined)
    throw damaged(source, "its header cannot be read");
  const type = TYPES.get(descr);
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  const isFortran = order === "True" && shape.length > 1;
  if (!type || (isFortran && shape.length > 2)) {
    throw new InputError(
      `${source.name} holds numbers as ${JSON.stringify(descr)}${isFortran ? " in Fortran order" : ""}, ` +
        "which Loupe does not read. Save them as little-endian float32.",
    );
  }
  const offset = headerAt + length;
  if (offset + elementCount(shape) * Number(descr[2]) !== source.size)
    throw damaged(source, "its length does not fit its shape");
  const array = typedArray({ name, source, offset, shape: isFortran ? shape.toReversed() : shape }, type);
  return isFortran ? transposed(array) : array;
}

/** The bytes that come before an array's in a .npy file, of format 1.0. Spaces pad them to a multiple of 64. */
export function npyHeader({ type, shape }: Omit<ArrayLayout, "name">): Uint8Array<ArrayBuffer> {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const fields = `{'descr': '<${type[0].toLowerCase()}4', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = Math.ceil((fields.length + 11) / 64) * 64 - 10;
  const text = `\x93NUMPY\x01\x00${String.fromCharCode(length % 256, length >> 8)}${fields.padEnd(length - 1)}\n`;
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
