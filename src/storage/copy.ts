/** Copying a person's files into a store. */
import { createSHA256 } from "hash-wasm";
import { sum } from "../common/arrays.ts";
import type { Task } from "../common/task.ts";
import type { ByteSource } from "../formats/source.ts";
import { partsOf, type StoredFile } from "./parts.ts";
import type { FileStore } from "./store.ts";

/** As the library's. */
type Stores = Record<"store" | "durable", FileStore>;

export function dropCopies(store: FileStore, copies: StoredFile[]): Promise<void> {
  return store.delete(copies.flatMap(partsOf).map(({ key }) => key));
}

/** Hashes and stores in one pass. If storing fails, hashing goes on. */
export async function copyInto(
  { store, durable }: Stores,
  sources: ByteSource[],
  title: string,
  task: Task,
): Promise<StoredFile[]> {
  const total = sum(sources.map(({ size }) => size));
  const stamp = `${Date.now().toString(36)}${Math.random().toString(36).slice(2)}`;
  const files = sources.map(({ name, size }, i) => ({ name, size, sha256: "", place: `${stamp}-${i}` }));
  let [done, isKept] = [0, true];
  try {
    for (const [i, file] of files.entries()) {
      const hash = await createSHA256();
      for (const { key, start, end } of partsOf(file)) {
        task.signal.throwIfAborted();
        task.progress({ stage: `Storing ${title}`, done, total, unit: "bytes" });
        const bytes = await sources[i].read(start, end - start);
        const writing: Promise<boolean> | false =
          isKept &&
          durable.set([[key, bytes]]).then(
            () => true,
            () => false,
          );
        hash.update(bytes);
        isKept = await writing;
        done += bytes.length;
      }
      file.sha256 = hash.digest("hex");
    }
  } catch (error) {
    await dropCopies(store, files);
    throw error;
  }
  return files;
}
