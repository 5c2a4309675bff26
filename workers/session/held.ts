/** Activation data sets and traces that specs may name. They may be many GB, so they are read where they lie, until a reload. */
import { DownloadError, InputError } from "../../src/common/errors.ts";
import { lazy } from "../../src/common/lazy.ts";
import type { Task } from "../../src/common/task.ts";
import { quoted } from "../../src/common/text.ts";
import { EXAMPLE_SET } from "../../src/experiments/examples/truth.ts";
import { type ByteSource, createSource } from "../../src/formats/source.ts";
import type { Folder } from "../../src/methods/extraction/read.ts";
import type { ExtractResult } from "../../src/methods/extraction/result.ts";
import { siteJson, siteUrl } from "./root.ts";

/** By name. A download reports to the task that asks for it. */
export const held = new Map<string, (task: Task) => Promise<Folder>>();

/** `path`: the example's folder, or a held set's name and a path within it. */
export async function openHeld(path: string, task: Task): Promise<ByteSource[]> {
  if (path === EXAMPLE_SET.folder) return exampleFiles();
  const [id, title, ...within] = path.split("/");
  const folder = held.get(`${id}/${title}`);
  if (!folder) throw new InputError(`A reload lets go of opened files. Open ${quoted(title ?? id)} again.`);
  const file = await (await folder(task)).file(within.join("/"));
  return file ? [file] : [];
}

async function exampleFiles(): Promise<ByteSource[]> {
  const { files } = await siteJson<ExtractResult>(EXAMPLE_SET.listing);
  return files.map(({ path, bytes }) => {
    const name = `${EXAMPLE_SET.folder}/${path}`;
    const content = lazy(async () => {
      const response = await fetch(siteUrl(name)).catch(() => undefined);
      const buffer = response?.ok ? await response.arrayBuffer() : undefined;
      if (buffer?.byteLength === bytes) return new Uint8Array(buffer);
      throw new DownloadError(`${name} could not be fetched from this site. Check the connection and try again.`);
    });
    return createSource(name, bytes, async (offset, length) => (await content()).slice(offset, offset + length));
  });
}
