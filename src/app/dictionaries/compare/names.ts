import { EXAMPLE } from "../../../experiments/example.ts";
import { type LibraryItem, parseReference } from "../../../storage/library-item.ts";

export const EXAMPLE_NAMES = new Map<string, string>([
  [EXAMPLE.coarse, "Example, coarse"],
  [EXAMPLE.fine, "Example, fine"],
  [EXAMPLE.transcoders, "Example, transcoders"],
]);

/** The same files may go by another label in a link than in this library. */
export const idOf = (path: string): string => parseReference(path).id ?? path;

export function nameOf(path: string, items: LibraryItem[]): string {
  return EXAMPLE_NAMES.get(path) ?? items.find(({ id }) => id === idOf(path))?.name ?? parseReference(path).label;
}

/** Numbers those that share a name. */
export function distinct(names: string[]): string[] {
  return names.map((name, i) => {
    const earlier = names.slice(0, i).filter((other) => other === name).length;
    return earlier > 0 ? `${name} (${earlier + 1})` : name;
  });
}

/** Those that were trained together differ only after their folder, which is then said once. */
export function pairName(a: string, b: string): string {
  const folder = a.slice(0, a.lastIndexOf("/") + 1);
  return `${a} and ${b.startsWith(folder) ? b.slice(folder.length) : b}`;
}
