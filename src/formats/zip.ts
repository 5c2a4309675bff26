/**
 * A zip file's entries as sources (PKWARE's APPNOTE 6.3, zip64 included). Packages inflate whole entries; arrays of
 * several GB need their place in the file, so we read the directory ourselves.
 */
import { sum } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { lazy } from "../common/lazy.ts";
import { checkDownload, damaged } from "./bad-download.ts";
import { isClutter } from "./paths.ts";
import { type ByteSource, createSource, sha256 } from "./source.ts";
import { checksum, dataStart, type Entry, isZip, readDirectory } from "./zip-directory.ts";

/** A compressed entry cannot be read in slices, so it is held in memory. */
const MAX_INFLATED_BYTES = 1e9;
/** Of all the entries of one archive. */
const MAX_HELD_BYTES = 3e9;
/** A larger uncompressed entry is read in slices, and its checksum would cost another pass. */
const MAX_CHECKED_BYTES = 16e6;
const INFLATE_STEP = 2 ** 20;

export { isZip };

/** By their paths in the archive; each source is named `archive/path`. */
export async function readZip(source: ByteSource): Promise<Map<string, ByteSource>> {
  await checkDownload(source);
  try {
    const entries = (await readDirectory(source)).filter(({ name }) => !name.endsWith("/") && !isClutter(name));
    const held = new Set<Entry>();
    return new Map(entries.map((entry) => [entry.name, entrySource(source, entry, held)]));
  } catch (error) {
    throw error instanceof RangeError ? damaged(source, "its directory does not fit in it") : error;
  }
}

/** Each file, but a .zip's entries in its place. An archive within one stays closed. */
export async function unzipped(files: ByteSource[]): Promise<ByteSource[]> {
  const opened = files.map(async (file) => (/\.zip$/i.test(file.name) ? [...(await readZip(file)).values()] : file));
  return (await Promise.all(opened)).flat();
}

/** `held`: the archive's entries that have been inflated. */
function entrySource(archive: ByteSource, entry: Entry, held: Set<Entry>): ByteSource {
  const name = `${archive.name}/${entry.name}`;
  const start = lazy(async () => {
    if (entry.flags & 1) throw new InputError(`${name} is encrypted. Unzip it with its password first.`);
    if (entry.isLink)
      throw new InputError(
        `${name} is a link, not the file itself. Zip the folder with "zip -r", which follows links.`,
      );
    if (entry.method !== 0 && entry.method !== 8)
      throw new InputError(`${name} is compressed in a way that Loupe does not read. Unzip it first.`);
    const at = await dataStart(archive, entry);
    // torch.save can be told to leave its checksums at 0.
    if (entry.method === 0 && entry.size <= MAX_CHECKED_BYTES && entry.crc !== 0)
      await checkCrc(archive, entry, await archive.read(at, entry.size));
    return at;
  });
  const inflated = lazy(async () => inflate(archive, entry, await start(), held.add(entry)));
  const read: ByteSource["read"] = async (offset, length) =>
    entry.method === 0
      ? archive.read((await start()) + offset, length)
      : (await inflated()).slice(offset, offset + length);
  return createSource(name, entry.size, read, async () => sha256(`${await archive.sha256()}/${entry.name}`));
}

async function inflate(
  archive: ByteSource,
  entry: Entry,
  start: number,
  held: Set<Entry>,
): Promise<Uint8Array<ArrayBuffer>> {
  if (entry.size > MAX_INFLATED_BYTES) {
    throw new InputError(
      `${archive.name} holds ${entry.name} compressed, and it is over the limit of ${MAX_INFLATED_BYTES / 1e9} GB ` +
        "for that. Unzip it, or save it without compression.",
    );
  }
  if (sum([...held].map(({ size }) => size)) > MAX_HELD_BYTES)
    throw new InputError(`${archive.name} unpacks to over ${MAX_HELD_BYTES / 1e9} GB, the limit. Unzip it first.`);
  let fed = 0;
  const packed = new ReadableStream<BufferSource>({
    async pull(stream) {
      const length = Math.min(INFLATE_STEP, entry.packedSize - fed);
      if (length === 0) return stream.close();
      stream.enqueue(await archive.read(start + fed, length));
      fed += length;
    },
  });
  const bytes = new Uint8Array(entry.size);
  const reader = packed.pipeThrough(new DecompressionStream("deflate-raw")).getReader();
  try {
    // `set` throws at the first byte too many, so a false size costs nothing.
    for (let at = 0, step = await reader.read(); !step.done; at += step.value.length, step = await reader.read())
      bytes.set(step.value, at);
  } catch (error) {
    void reader.cancel().catch(() => {});
    throw error instanceof InputError ? error : damaged(archive, `${entry.name} cannot be unpacked`);
  }
  await checkCrc(archive, entry, bytes);
  return bytes;
}

async function checkCrc(archive: ByteSource, entry: Entry, bytes: Uint8Array): Promise<void> {
  if ((await checksum(bytes)) !== entry.crc) throw damaged(archive, `${entry.name} fails its checksum`);
}
