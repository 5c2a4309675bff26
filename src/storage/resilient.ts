import { messageOf } from "../common/errors.ts";
import { memoryStore } from "./memory.ts";
import type { FileStore } from "./store.ts";

/** A store that never fails. After `store`'s first fault it warns, writes to memory, and reads from both. */
export function resilient(store: FileStore, warn: (message: string) => void): FileStore {
  const memory = memoryStore();
  /** Keys that `store` could not delete. */
  const deleted = new Set<string>();
  let failed = false;

  /** Undefined when it failed. */
  async function attempt<T>(call: () => Promise<T>): Promise<T | undefined> {
    try {
      return await call();
    } catch (error) {
      if (!failed) warn(explain(error));
      failed = true;
      return undefined;
    }
  }

  return {
    async get(keys) {
      const stored = await attempt(() => store.get(keys));
      const held = await memory.get(keys);
      return keys.map((key, i) => held[i] ?? (deleted.has(key) ? undefined : stored?.[i]));
    },
    async has(keys) {
      const stored = await attempt(() => store.has(keys));
      const held = await memory.has(keys);
      return keys.map((key, i) => held[i] || (!deleted.has(key) && stored?.[i] === true));
    },
    async open(key) {
      return (await memory.open(key)) ?? (deleted.has(key) ? undefined : attempt(() => store.open(key)));
    },
    async keys(folder) {
      const stored = (await attempt(() => store.keys(folder))) ?? [];
      return [...new Set([...stored.filter((key) => !deleted.has(key)), ...(await memory.keys(folder))])];
    },
    async set(entries) {
      if (!failed) await attempt(() => store.set(entries));
      if (failed) await memory.set(entries);
    },
    async delete(keys) {
      await memory.delete(keys);
      await attempt(() => store.delete(keys));
      if (failed) for (const key of keys) deleted.add(key);
    },
  };
}

function explain(error: unknown): string {
  // Node's file errors carry a code such as "ENOSPC"; a DOMException's code is a number.
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  if (typeof code === "string") {
    const fault = ["ENOSPC", "EDQUOT"].includes(code) ? "is on a full disk" : `cannot be used (${messageOf(error)})`;
    return (
      `The cache folder ${fault}. Work goes on in memory, but is not saved. ` +
      "Set LOUPE_CACHE to a writable folder with free space."
    );
  }
  const goesOn = "Work goes on in memory, but what is new will be lost on reload.";
  if (error instanceof Error && error.name === "QuotaExceededError") {
    return (
      "This browser's storage is full. " +
      `${goesOn} To keep it next time, free some disk space or leave private browsing.`
    );
  }
  return (
    "This browser's storage is blocked or unavailable. " +
    `${goesOn} To keep it next time, allow this site to store data or leave private browsing.`
  );
}
