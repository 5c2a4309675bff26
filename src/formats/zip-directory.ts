/** Which entries a zip file has, and where they lie. Numbers in brackets are sections of PKWARE's APPNOTE 6.3. */
import { crc32 } from "hash-wasm";
import { InputError } from "../common/errors.ts";
import { damaged } from "./bad-download.ts";
import type { ByteSource } from "./source.ts";

const MAX_ENTRIES = 100_000;
const MAX_DIRECTORY_BYTES = 50e6;

const [END, END64, LOCATOR64, CENTRAL, LOCAL] = [0x06054b50, 0x06064b50, 0x07064b50, 0x02014b50, 0x04034b50];
const SEE_ZIP64 = 0xffffffff;
const [ZIP64_FIELD, UNICODE_PATH_FIELD] = [0x0001, 0x7075];
const [UNIX, S_IFLNK] = [3, 0xa];

const UTF8 = new TextDecoder("utf-8", { fatal: true });
/** The bytes from 128 on. TextDecoder lacks this code page. */
const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

export interface Entry {
  name: string;
  /** As its own header has it too, which may lack the field that gave `name`. */
  plainName: string;
  isLink: boolean;
  flags: number;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  headerAt: number;
}

export async function isZip(source: ByteSource): Promise<boolean> {
  return source.size >= 4 && [LOCAL, END].includes((await viewOf(source, 0, 4)).getUint32(0, true));
}

/** Throws a RangeError where a record points outside the file or the directory. */
export async function readDirectory(source: ByteSource): Promise<Entry[]> {
  const { count, size, start } = await readEnd(source);
  if (count > MAX_ENTRIES || size > MAX_DIRECTORY_BYTES) throw tooMany(source);
  const directory = await viewOf(source, start, size);
  const entries: Entry[] = [];
  let at = 0;
  while (at < size) {
    if (directory.getUint32(at, true) !== CENTRAL) throw damaged(source, "its directory is broken");
    if (entries.length === MAX_ENTRIES) throw tooMany(source);
    const [flags, method, nameSize, extraSize, commentSize] = [8, 10, 28, 30, 32].map((i) =>
      directory.getUint16(at + i, true),
    );
    const [crc, ...short] = [16, 24, 20, 42].map((i) => directory.getUint32(at + i, true));
    const nameBytes = new Uint8Array(directory.buffer, at + 46, nameSize);
    const extra = new DataView(directory.buffer, at + 46 + nameSize, extraSize);
    const plainName = pathOf(nameBytes);
    const name = (await unicodePath(nameBytes, extra)) ?? plainName;
    const isLink = directory.getUint8(at + 5) === UNIX && directory.getUint32(at + 38, true) >>> 28 === S_IFLNK;
    const [entrySize, packedSize, headerAt] = widened(short, extra);
    entries.push({ name, plainName, isLink, flags, method, crc, size: entrySize, packedSize, headerAt });
    at += 46 + nameSize + extraSize + commentSize;
  }
  // A writer without zip64 lets the count wrap round, or stops it at its largest.
  const isCounted = [entries.length, entries.length % 0x10000, Math.min(entries.length, 0xffff)].includes(count);
  if (at !== size || !isCounted) throw damaged(source, "its directory is broken");
  return entries;
}

/** The directory's count of entries, its bytes and its place. */
async function readEnd(source: ByteSource): Promise<{ count: number; size: number; start: number }> {
  // The end record is 22 bytes and a comment; zip64's locator comes before it.
  const tailSize = Math.min(source.size, 20 + 22 + 0xffff);
  const tail = await viewOf(source, source.size - tailSize, tailSize);
  const isEnd = (at: number): boolean =>
    tail.getUint32(at, true) === END && at + 22 + tail.getUint16(at + 20, true) <= tailSize;
  let end = tailSize - 22;
  while (end >= 0 && !isEnd(end)) end--;
  if (end < 0) {
    const fault = (await isZip(source))
      ? "is cut off: its end is missing. Download or copy it again"
      : "is not a zip archive. Check that it is the right file";
    throw new InputError(`${source.name} ${fault}.`);
  }
  const isZip64 = end >= 20 && tail.getUint32(end - 20, true) === LOCATOR64;
  if (isZip64 ? tail.getUint32(end - 4, true) > 1 : tail.getUint16(end + 4, true) > 0)
    throw new InputError(`${source.name} is the last part of a split archive. Unzip it beside its other parts first.`);
  if (!isZip64) {
    const [size, start] = [12, 16].map((i) => tail.getUint32(end + i, true));
    return { count: tail.getUint16(end + 10, true), size, start };
  }
  const record = await viewOf(source, u64(tail, end - 12), 56);
  if (record.getUint32(0, true) !== END64) throw damaged(source, "its zip64 record is missing");
  return { count: u64(record, 32), size: u64(record, 40), start: u64(record, 48) };
}

function tooMany({ name }: ByteSource): InputError {
  return new InputError(
    `${name} holds over ${MAX_ENTRIES.toLocaleString("en")} files, the limit. ` +
      "Unzip it, and take the part that you need.",
  );
}

/**
 * A name is in code page 437 unless a flag says UTF-8 (appendix D), but macOS and Linux write UTF-8 without the flag.
 * Windows writes its own code page, whose names at least stay distinct. Its PowerShell writes backslashes.
 */
function pathOf(bytes: Uint8Array): string {
  let path: string;
  try {
    path = UTF8.decode(bytes);
  } catch {
    path = Array.from(bytes, (byte) => CP437[byte - 128] ?? String.fromCharCode(byte)).join("");
  }
  return path.replaceAll("\\", "/");
}

/** Its version, the checksum of the plain name that it stands for, and UTF-8 (4.6.9). */
async function unicodePath(plainName: Uint8Array, extra: DataView): Promise<string | undefined> {
  const field = fieldOf(extra, UNICODE_PATH_FIELD);
  if (!field || field.byteLength <= 5 || field.getUint8(0) !== 1) return undefined;
  if (field.getUint32(1, true) !== (await checksum(plainName))) return undefined;
  return pathOf(new Uint8Array(field.buffer, field.byteOffset + 5, field.byteLength - 5));
}

/** The zip64 field holds, in order, each number that did not fit in 32 bits (4.5.3). */
function widened(numbers: number[], extra: DataView): number[] {
  const field = fieldOf(extra, ZIP64_FIELD);
  let taken = 0;
  return numbers.map((number) => (field && number === SEE_ZIP64 ? u64(field, 8 * taken++) : number));
}

function fieldOf(extra: DataView, id: number): DataView | undefined {
  for (let at = 0; at + 4 <= extra.byteLength; at += 4 + extra.getUint16(at + 2, true)) {
    if (extra.getUint16(at, true) === id)
      return new DataView(extra.buffer, extra.byteOffset + at + 4, extra.getUint16(at + 2, true));
  }
  return undefined;
}

export async function checksum(bytes: Uint8Array): Promise<number> {
  return Number.parseInt(await crc32(bytes), 16);
}

/** Past the entry's own header, which must agree with the directory. */
export async function dataStart(archive: ByteSource, entry: Entry): Promise<number> {
  const { name, plainName, method, size, packedSize, headerAt } = entry;
  const misplaced = (): InputError => damaged(archive, `${name} is not where its directory says`);
  if (headerAt + 30 > archive.size || (method === 0 && size !== packedSize)) throw misplaced();
  const header = await viewOf(archive, headerAt, 30);
  const nameSize = header.getUint16(26, true);
  const at = headerAt + 30 + nameSize + header.getUint16(28, true);
  if (header.getUint32(0, true) !== LOCAL || at + packedSize > archive.size) throw misplaced();
  if (pathOf(await archive.read(headerAt + 30, nameSize)) !== plainName) throw misplaced();
  return at;
}

async function viewOf(source: ByteSource, offset: number, length: number): Promise<DataView<ArrayBuffer>> {
  return new DataView((await source.read(offset, length)).buffer);
}

function u64(view: DataView, at: number): number {
  return Number(view.getBigUint64(at, true));
}
