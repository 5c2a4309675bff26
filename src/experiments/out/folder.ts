/** Saves files to a spec's `out`, all or none. */
import { InputError } from "../../common/errors.ts";
import type { Sink } from "../../formats/sink.ts";
import { isAddress } from "../../storage/remote/address.ts";
import { creator, type Files } from "../context.ts";

export interface SavedFile {
  path: string;
  bytes: number;
}

export const inFolder = (out: string, name: string): string => `${out.replace(/[\\/]+$/, "")}/${name}`;

/** To call before long work. It leaves a file called `name` as it was. */
export async function checkWritable(out: string, name: string, files: Files): Promise<void> {
  checkIsPath(out);
  await (await creator(files)(inFolder(out, name))).discard();
}

export function checkIsPath(out: string): void {
  if (isAddress(out)) throw new InputError(`${out} is an address, but only a folder can be written. Give a path.`);
}

/** Either all are written or none. The config comes last. */
export async function saveFiles(
  files: { name: string; chunks: AsyncIterable<Uint8Array> | Uint8Array[] }[],
  out: string,
  context: { files: Files; signal?: AbortSignal },
): Promise<SavedFile[]> {
  const [sinks, written]: [Sink[], SavedFile[]] = [[], []];
  try {
    for (const { name, chunks } of files) {
      const file = { path: inFolder(out, name), bytes: 0 };
      const sink = await creator(context.files)(file.path);
      sinks.push(sink);
      for await (const chunk of chunks) {
        context.signal?.throwIfAborted();
        await sink.write(file.bytes, chunk);
        file.bytes += chunk.length;
      }
      written.push(file);
    }
    // The config first: weights without one would pass for somebody else's.
    for (const sink of sinks.toReversed()) await sink.finish();
    return written;
  } catch (error) {
    await Promise.allSettled(sinks.map((sink) => sink.discard()));
    throw error;
  }
}

/** Small files, which a cancel does not stop. `contents`: by file name, the config first. */
export async function saveFolder(contents: Record<string, Uint8Array>, out: string, files: Files): Promise<void> {
  const small = Object.entries(contents).map(([name, bytes]) => ({ name, chunks: [bytes] }));
  await saveFiles(small.toReversed(), out, { files });
}
