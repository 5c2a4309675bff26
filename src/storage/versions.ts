/** Every kind of record, and the version of its format that this Loupe reads and writes: "library/1/…". */
import { listed } from "../common/text.ts";
import type { FileStore } from "./store.ts";

export const RECORD_KINDS = {
  library: { version: 1, title: "library items" },
  files: { version: 1, title: "files" },
  labels: { version: 1, title: "labels" },
  studies: { version: 1, title: "studies" },
  trials: { version: 1, title: "steering comparisons" },
  sweeps: { version: 1, title: "steered texts" },
  generations: { version: 1, title: "generated texts" },
  evaluations: { version: 1, title: "evaluations" },
  results: { version: 1, title: "results" },
  checkpoints: { version: 1, title: "training checkpoints" },
  features: { version: 1, title: "feature indexes" },
  activations: { version: 1, title: "activations" },
  listings: { version: 1, title: "lists of downloads" },
};

type RecordKind = keyof typeof RECORD_KINDS;

/** The keys that a newer Loupe has written: at another path of the same host, say, or before a site was rolled back. */
export async function newerKeys(store: FileStore, kind: RecordKind): Promise<string[]> {
  return (await store.keys(kind)).filter((key) => Number(key.split("/")[1]) > RECORD_KINDS[kind].version);
}

/** What to tell a person, if there are such records of these kinds. */
export async function newerRecords(
  store: FileStore,
  kinds = Object.keys(RECORD_KINDS) as RecordKind[],
): Promise<string | undefined> {
  const titles: string[] = [];
  for (const kind of kinds) if ((await newerKeys(store, kind)).length > 0) titles.push(RECORD_KINDS[kind].title);
  if (titles.length === 0) return undefined;
  return (
    `A newer Loupe has stored ${listed(titles)} in this browser, ` +
    "which this one cannot read and leaves as they are. Open them on the site that made them, or update this one."
  );
}
