/** Downloads that survive a reload, a cancel or a cut connection. */
import { createSHA256 } from "hash-wasm";
import { DownloadError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import type { Task } from "../../common/task.ts";
import type { ByteSource } from "../../formats/source.ts";
import { exclusively, storingFiles } from "../locks.ts";
import { dropParts, PART_BYTES, type Part, partsOf, partsSource, placeOf, verifiedKey } from "../parts.ts";
import type { FileStore } from "../store.ts";
import { type Chunk, failure, fetchChunks, pieceAt, type RemoteFile } from "./remote-file.ts";

export type { RemoteFile };

export async function remainingBytes(file: RemoteFile, store: FileStore): Promise<number> {
  return sizeOf(await missingParts(file, store));
}

/** Fetches what the store lacks of the file, checks its hash once, and returns it to be read from the store. */
export function download(file: RemoteFile, store: FileStore, task: Task): Promise<ByteSource> {
  const onWait = (): void =>
    task.progress({ stage: `Waiting for another download of ${file.title}`, done: 0, total: 1, unit: "steps" });
  return storingFiles(() =>
    exclusively(placeOf(file), () => complete(file, store, task), { signal: task.signal, onWait }),
  );
}

async function complete(file: RemoteFile, store: FileStore, task: Task): Promise<ByteSource> {
  task.signal.throwIfAborted();
  const missing = await missingParts(file, store);
  if (missing.length > 0) {
    await store.delete([verifiedKey(file)]);
    await fetchParts(file, missing, store, task);
  }
  const [verified] = await store.has([verifiedKey(file)]);
  if (!verified && !file.unverifiable) await verify(file, store, task);
  return partsSource(file, store);
}

/** The file as a source that is downloaded when it is first read. */
export function onDemand(file: RemoteFile, store: FileStore, task: Task): ByteSource {
  const fetched = lazy(() => download(file, store, task));
  const { name, size } = file;
  return {
    name,
    size,
    sha256: async () => file.sha256,
    read: async (offset, length) => (await fetched()).read(offset, length),
  };
}

async function missingParts(file: RemoteFile, store: FileStore): Promise<Part[]> {
  const parts = partsOf(file);
  const stored = await store.has(parts.map(({ key }) => key));
  return parts.filter((_, index) => !stored[index]);
}

function sizeOf(parts: Part[]): number {
  return parts.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** Stores the parts and takes each off `missing`, with one request per unbroken run of them in a piece. */
async function fetchParts(file: RemoteFile, missing: Part[], store: FileStore, task: Task): Promise<void> {
  const buffer = new Uint8Array(Math.min(PART_BYTES, file.size));
  let stored = file.size - sizeOf(missing);
  const report = (buffered: number): void =>
    task.progress({ stage: `Downloading ${file.title}`, done: stored + buffered, total: file.size, unit: "bytes" });

  async function take({ offset, bytes }: Chunk): Promise<void> {
    const end = offset + bytes.length;
    while (missing.length > 0 && missing[0].start < end) {
      task.signal.throwIfAborted();
      const part = missing[0];
      const from = Math.max(offset, part.start);
      buffer.set(bytes.subarray(from - offset, part.end - offset), from - part.start);
      if (end < part.end) return report(end - part.start);
      await store.set([[part.key, buffer.slice(0, part.end - part.start)]]);
      missing.shift();
      stored += part.end - part.start;
      report(0);
    }
  }

  report(0);
  while (missing.length > 0) {
    const before = missing.length;
    const last = missing.find((part, index) => missing[index + 1]?.start !== part.end) ?? missing[0];
    const { piece, start } = pieceAt(file, missing[0].start);
    const chunks = fetchChunks(piece, missing[0].start - start, Math.min(last.end - start, piece.size), task.signal);
    try {
      for await (const { offset, bytes } of chunks) await take({ offset: start + offset, bytes });
    } catch (error) {
      // A request that brought a part is worth another, which also bounds their number.
      if (!(error instanceof DownloadError) || missing.length === before) throw error;
    }
  }
}

/** Hashes what the store gives back, which checks the writes too. */
async function verify(file: RemoteFile, store: FileStore, task: Task): Promise<void> {
  const [hash, source] = [await createSHA256(), partsSource(file, store)];
  for (const part of partsOf(file)) {
    task.signal.throwIfAborted();
    hash.update(await source.read(part.start, part.end - part.start));
    task.progress({ stage: `Checking ${file.title}`, done: part.end, total: file.size, unit: "bytes" });
  }
  if (hash.digest("hex") !== file.sha256) {
    await dropParts(file, store);
    throw failure(
      file,
      "what arrived has the wrong SHA-256 and was discarded. Try again; if that repeats, the server has another file.",
    );
  }
  await store.set([[verifiedKey(file), new Uint8Array(0)]]);
}
