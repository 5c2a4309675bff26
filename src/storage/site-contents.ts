/** What a site offers beyond the example: `loupe site` writes this, and the page reads it. */
import type { LibraryItem } from "./library-item.ts";
import { PART_BYTES, type StoredFile } from "./parts.ts";

export const SITE_FILE = "site.json";

export interface SiteContents {
  version: 1;
  /** As the library would list the same files, so that one link serves those who drop them and those who do not. */
  items: LibraryItem[];
  /** JSON records by their keys in the store, which spare the page a download to learn something small. */
  records: Record<string, unknown>;
}

/** 21 MB: hosts that limit a file's size allow 25. */
export const PIECE_BYTES = 5 * PART_BYTES;

/** Prompts, runs and trained interventions up to this size are fetched as the example's are, without a question. */
const MAX_LIGHT_BYTES = 10e6;

/** A run asks before it downloads a model or a dictionary. These must be here first, unless they are light. */
export function isOpenedAtOnce({ kind }: LibraryItem): boolean {
  return ["prompts", "run", "intervention", "subspace"].includes(kind);
}

export function isLight(item: LibraryItem): boolean {
  return isOpenedAtOnce(item) && item.bytes <= MAX_LIGHT_BYTES;
}

/** Where a file's pieces lie, less their ending. It changes with the content, so no cache can hold a stale one. */
export function stemOf(item: LibraryItem, { sha256 }: StoredFile): string {
  return `${isLight(item) ? "files" : "weights"}/${sha256.slice(0, 24)}`;
}
