/** What the site offers. It is listed with the library, and joins that once it has been downloaded. */
import { InputError } from "../../src/common/errors.ts";
import { lazy } from "../../src/common/lazy.ts";
import { type Task, UNWATCHED } from "../../src/common/task.ts";
import { quoted } from "../../src/common/text.ts";
import type { ByteSource } from "../../src/formats/source.ts";
import type { Library } from "../../src/storage/library.ts";
import { type LibraryItem, parseReference } from "../../src/storage/library-item.ts";
import { storingFiles } from "../../src/storage/locks.ts";
import { download, type RemoteFile, remainingBytes } from "../../src/storage/remote/download.ts";
import { isLight, PIECE_BYTES, SITE_FILE, type SiteContents, stemOf } from "../../src/storage/site-contents.ts";
import type { FileStore } from "../../src/storage/store.ts";
import { ROOT, siteJson } from "./root.ts";

const fetchContents = lazy(() => siteJson<SiteContents>(SITE_FILE));

export async function siteContents(): Promise<SiteContents> {
  const contents = await fetchContents();
  if (contents.version === 1) return contents;
  throw new InputError("This site has been updated to a newer Loupe since this tab was opened. Reload the page.");
}

export function remoteFilesOf(item: LibraryItem): RemoteFile[] {
  const urlOf = (path: string): string => new URL(path, ROOT).href;
  return item.files.map((file) => ({
    ...file,
    title: item.name,
    url: urlOf(stemOf(item, file)),
    pieceBytes: PIECE_BYTES,
  }));
}

export class Offers {
  readonly #store: FileStore;
  readonly #library: Library;

  constructor(store: FileStore, library: Library) {
    this.#store = store;
    this.#library = library;
  }

  /** The site's first. What it says of an item goes for a downloaded copy too, unless the person has changed that. */
  async listWithLibrary(): Promise<LibraryItem[]> {
    const own = new Map((await this.#library.list()).map((item) => [item.id, item]));
    // The library is worth showing even where the site cannot be reached.
    const { items } = await siteContents().catch(() => ({ items: [] }));
    const offered = items.map((item): LibraryItem => {
      const copy = own.get(item.id);
      own.delete(item.id);
      if (!copy) return { ...item, fromSite: "offered" };
      return { ...(copy.fromSite ? item : copy), fromSite: "downloaded", added: copy.added };
    });
    return [...offered, ...own.values()];
  }

  /** What a `library:` name stands for on the site; nothing, if the person has dropped the same files. */
  async find(reference: string): Promise<LibraryItem | undefined> {
    const { id = "" } = parseReference(reference);
    const own = await this.#library.get(id);
    if (own?.isPassing || own?.files.some(({ place }) => place)) return undefined;
    const contents = await siteContents().catch((error: unknown) => {
      if (!own) throw error;
    });
    return contents?.items.find((item) => item.id === id);
  }

  /** All its files are downloaded when one is first read. */
  sourcesOf(item: LibraryItem, task: Task): ByteSource[] {
    const fetched = lazy(async () => {
      if (task.signal === UNWATCHED.signal && !isLight(item)) await this.#requireStored(item);
      return this.#download(item, task);
    });
    return item.files.map(({ name, size, sha256 }, i) => ({
      name,
      size,
      sha256: async () => sha256,
      read: async (offset, length) => (await fetched())[i].read(offset, length),
    }));
  }

  async downloadItem(id: string, task: Task): Promise<void> {
    const item = (await siteContents()).items.find((each) => each.id === id);
    if (!item) throw new InputError("This site no longer offers that. Reload the page to see what it does.");
    await this.#download(item, task);
  }

  #download(item: LibraryItem, task: Task): Promise<ByteSource[]> {
    return storingFiles(async () => {
      const sources: ByteSource[] = [];
      for (const file of remoteFilesOf(item)) sources.push(await download(file, this.#store, task));
      if (!(await this.#library.get(item.id)))
        await this.#library.note({ ...item, fromSite: "downloaded", added: Date.now() });
      return sources;
    });
  }

  /** Nobody has agreed to work that nobody watches, such as opening a link. */
  async #requireStored(item: LibraryItem): Promise<void> {
    for (const file of remoteFilesOf(item)) {
      if ((await remainingBytes(file, this.#store)) === 0) continue;
      throw new InputError(
        `${quoted(item.name)} has not been downloaded from this site yet. Download it in the Library.`,
      );
    }
  }
}
