/** The command's downloads. They are kept beside the models, with their listings, so that a second run works offline. */
import { join } from "node:path";
import { DownloadError, InputError, messageOf } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { type ByteSource, sha256 } from "../../formats/source.ts";
import { diskStore } from "../disk.node.ts";
import { modelsFolder } from "../folders.node.ts";
import { readRecord, writeRecord } from "../records.ts";
import type { FileStore } from "../store.ts";
import { HUB, hubPlace } from "./address.ts";
import { onDemand, type RemoteFile } from "./download.ts";
import { remoteFiles } from "./remote.ts";

export async function openAddress(address: string, task: Task): Promise<ByteSource[]> {
  const store = downloadsStore();
  const hub = { url: (process.env.HF_ENDPOINT || HUB).replace(/\/+$/, ""), token: process.env.HF_TOKEN?.trim() };
  const key = `listings/1/${await sha256(`${hub.url} ${address}`)}`;
  let files: RemoteFile[];
  try {
    files = await remoteFiles(address, hub, task.signal);
    const listing = files.map(({ token: _, ...file }) => file);
    // A folder that is read-only may still hold all that is needed.
    await writeRecord(store, key, listing).catch(() => {});
  } catch (error) {
    const known = error instanceof DownloadError && (await readRecord<RemoteFile[]>(store, key));
    if (!known) throw error;
    task.warn(`${address.replace(/\?.*/s, "")} cannot be checked for changes now, so it is used as it last was.`);
    files = known.map((file) => ({ ...file, token: hubPlace(address) && hub.token }));
  }
  return files.map((file) => onDemand(file, store, task));
}

function downloadsStore(): FileStore {
  const folder = join(modelsFolder(), "downloads");
  const disk = diskStore(folder);
  const explain = (error: unknown): never => {
    throw new InputError(
      `Downloads cannot be kept in ${folder} (${messageOf(error)}). ` +
        "Set LOUPE_MODELS to a writable folder with free space.",
    );
  };
  return {
    ...disk,
    get: (keys) => disk.get(keys).catch(explain),
    has: (keys) => disk.has(keys).catch(explain),
    set: (entries) => disk.set(entries).catch(explain),
    delete: (keys) => disk.delete(keys).catch(explain),
  };
}
