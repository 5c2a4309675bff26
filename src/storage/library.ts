/** What a person has brought into this browser: models, dictionaries and sets of them, lenses, prompt sets and finished runs. */
import { sum } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import type { Task } from "../common/task.ts";
import { quoted } from "../common/text.ts";
import { baseName, folderOf } from "../formats/paths.ts";
import { type ByteSource, sha256 } from "../formats/source.ts";
import { copyInto, dropCopies } from "./copy.ts";
import { type ItemDetails, type LibraryItem, parseReference, referenceTo } from "./library-item.ts";
import { exclusively, storingFiles, unlessStoringFiles } from "./locks.ts";
import { FILES, partsOf, partsSource, placeOf, type StoredFile } from "./parts.ts";
import { readRecord, writeRecord } from "./records.ts";
import type { FileStore } from "./store.ts";
import { newerKeys } from "./versions.ts";

/** A record is a `LibraryItem` as JSON. The 1 is the version of that format. */
const ITEMS = "library/1";
/** What can be computed again. */
const CACHES = ["activations", "checkpoints", "evaluations", "features", "generations", "results"] as const;
const ID_LENGTH = 24;

/** A file to keep: one that was downloaded into the store already, or any other, which is copied. */
export type Incoming = { stored: StoredFile } | { source: ByteSource };

export class Library {
  readonly #store: FileStore;
  readonly #durable: FileStore;
  /** Items for which there was no room. They are read from the dropped files, as long as the tab lives. */
  readonly #passing = new Map<string, { item: LibraryItem; sources: ByteSource[] }>();

  /** `store` never fails, and `durable` is the same one without its fallback to memory. */
  constructor(store: FileStore, durable: FileStore) {
    this.#store = store;
    this.#durable = durable;
  }

  /** Newest first. */
  async list(): Promise<LibraryItem[]> {
    const records = await Promise.all(
      (await this.#store.keys(ITEMS)).map((key) => readRecord<LibraryItem>(this.#store, key)),
    );
    const items = [
      ...records.filter((item) => item !== undefined),
      ...[...this.#passing.values()].map(({ item }) => item),
    ];
    return items.sort((a, b) => b.added - a.added);
  }

  async get(id: string): Promise<LibraryItem | undefined> {
    return this.#passing.get(id)?.item ?? readRecord<LibraryItem>(this.#store, `${ITEMS}/${id}`);
  }

  sourcesOf(item: LibraryItem): ByteSource[] {
    return this.#passing.get(item.id)?.sources ?? item.files.map((file) => partsSource(file, this.#store));
  }

  /** The files that a spec's `library:` name stands for. */
  async open(reference: string): Promise<ByteSource[]> {
    const { id, label } = parseReference(reference);
    const item = id === undefined ? undefined : await this.get(id);
    if (item) return this.sourcesOf(item);
    if ((await newerKeys(this.#store, "library")).some((key) => baseName(key) === id)) {
      throw new InputError(
        `${quoted(label)} was stored by a newer Loupe. Open it on the site that stored it, or update this one.`,
      );
    }
    throw new InputError(
      `${quoted(label)} is not in this browser's library. Drop the same files on this page, and it will be found.`,
    );
  }

  /** Its id comes from its files' contents, so a link to it works for anyone who adds the same files. */
  add(details: ItemDetails, incoming: Incoming[], task: Task): Promise<LibraryItem> {
    const sources = incoming.flatMap((file) => ("source" in file ? file.source : []));
    const stored = incoming.flatMap((file) => ("stored" in file ? file.stored : []));
    return storingFiles(async () => {
      const copies = await copyInto({ store: this.#store, durable: this.#durable }, sources, details.name, task);
      return exclusively(ITEMS, () => this.#enter(details, stored, sources, copies));
    });
  }

  /** `copies` are those of `sources`. */
  async #enter(
    details: ItemDetails,
    stored: StoredFile[],
    sources: ByteSource[],
    copies: StoredFile[],
  ): Promise<LibraryItem> {
    const files = [...stored, ...copies].map(({ name, size, sha256, place }) => ({ name, size, sha256, place }));
    const id = await idOf(files, details);
    const earlier = await this.get(id);
    const item: LibraryItem = {
      ...details,
      id,
      added: Date.now(),
      bytes: sum(files.map(({ size }) => size)),
      files,
      name: earlier?.name ?? details.name,
      notes: details.notes ?? earlier?.notes,
      reference: earlier?.reference ?? referenceTo(id, details.name),
    };
    if (await this.#keep(item)) {
      this.#passing.delete(id);
      await this.dropUnused(earlier?.files ?? []);
      return item;
    }

    await dropCopies(this.#store, copies);
    if (earlier && !earlier.isPassing) {
      const again = { ...item, files: earlier.files };
      await this.note(again);
      return again;
    }
    const passing = { ...item, isPassing: true };
    const hashed = sources.map((source, i) => ({ ...source, sha256: async () => copies[i].sha256 }));
    const fetched = stored.map((file) => partsSource(file, this.#store));
    this.#passing.set(id, { item: passing, sources: [...fetched, ...hashed] });
    return passing;
  }

  /** Lists something whose bytes are stored already. */
  async note(item: LibraryItem): Promise<void> {
    // After one fault, such as a download too large to store, `#store` writes to memory alone.
    await writeRecord(this.#durable, `${ITEMS}/${item.id}`, item).catch(() => {});
    await writeRecord(this.#store, `${ITEMS}/${item.id}`, item);
  }

  /** Lists it, if both its files and its record will outlast the tab. */
  async #keep(item: LibraryItem): Promise<boolean> {
    try {
      if ((await this.#durable.has(item.files.flatMap(partsOf).map(({ key }) => key))).includes(false)) return false;
      await writeRecord(this.#durable, `${ITEMS}/${item.id}`, item);
    } catch {
      return false;
    }
    await writeRecord(this.#store, `${ITEMS}/${item.id}`, item);
    return true;
  }

  update(id: string, change: Partial<Pick<LibraryItem, "name" | "answers">>): Promise<void> {
    return exclusively(ITEMS, async () => {
      const [item, passing] = [await this.get(id), this.#passing.get(id)];
      if (passing) Object.assign(passing.item, change);
      else if (item) await this.note({ ...item, ...change, fromSite: undefined });
    });
  }

  remove(id: string): Promise<void> {
    return exclusively(ITEMS, async () => {
      const item = await this.get(id);
      this.#passing.delete(id);
      await this.#store.delete([`${ITEMS}/${id}`]);
      if (item?.run) await this.#store.delete([item.run.key]);
      await this.dropUnused(item?.files ?? []);
    });
  }

  /** Frees those of the files that no item holds. */
  dropUnused(files: StoredFile[]): Promise<void> {
    return this.#dropPlaces(files.map(placeOf));
  }

  /** Frees activations, and downloads that belong to no item. */
  async clearCaches(): Promise<void> {
    for (const cache of CACHES) {
      const newer = new Set(await newerKeys(this.#store, cache));
      await this.#store.delete((await this.#store.keys(cache)).filter((key) => !newer.has(key)));
    }
    await unlessStoringFiles(async () => this.#dropPlaces((await this.#store.keys(FILES)).map(folderOf)));
  }

  async #dropPlaces(places: string[]): Promise<void> {
    // An item that cannot be read may hold any of them.
    if ((await newerKeys(this.#store, "library")).length > 0) return;
    const used = new Set((await this.list()).flatMap(({ files }) => files.map(placeOf)));
    for (const place of new Set(places)) if (!used.has(place)) await this.#store.delete(await this.#store.keys(place));
  }
}

/** An image's folder is its set, so the same images sorted another way are another item. */
export async function idOf(
  files: Pick<StoredFile, "name" | "sha256">[],
  { kind, isVisual }: Pick<ItemDetails, "kind" | "isVisual">,
): Promise<string> {
  const isSorted = kind === "prompts" && isVisual;
  const marks = files.map(({ name, sha256 }) => (isSorted ? `${baseName(folderOf(name))}/${sha256}` : sha256));
  return (await sha256(marks.sort().join())).slice(0, ID_LENGTH);
}
