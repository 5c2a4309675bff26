/** The library's items, as the engine last listed them. */
import { create } from "zustand";
import { type SetSpec, setSchema } from "../../dictionaries/sets/settings.ts";
import { type DictionarySpec, dictionarySchema } from "../../dictionaries/settings.ts";
import { type LibraryItem, parseReference } from "../../storage/library-item.ts";
import { askEngine } from "../engine.ts";
import { type Fault, faultOf } from "../fault.ts";

interface Items {
  /** Null until first listed. */
  items: LibraryItem[] | null;
  /** All that this site stores, as the browser counts it. */
  usedBytes?: number;
  fault: Fault | null;
  /** Without it, a library that cannot be read would just seem empty. */
  storageFault?: string;
}

export const useItems = create<Items>(() => ({ items: null, fault: null }));

/** What the library says of a model, such as "ONNX" or "encoder". Nothing for one of the catalogue. */
export function useModelFacts(model: string): string[] {
  const { id } = parseReference(model);
  return useItems(({ items }) => items?.find((item) => item.id === id)?.facts) ?? [];
}

export async function refreshItems(): Promise<void> {
  try {
    useItems.setState({ items: await askEngine((engine) => engine.listLibrary()), fault: null });
    useItems.setState({ storageFault: await askEngine((engine) => engine.storageFault()) });
    useItems.setState({ usedBytes: (await navigator.storage?.estimate().catch(() => undefined))?.usage });
  } catch (error) {
    useItems.setState({ fault: faultOf(error) });
  }
}

export async function changeLibrary(change: Parameters<typeof askEngine<void>>[0]): Promise<void> {
  await askEngine(change).then(refreshItems, (error) => useItems.setState({ fault: faultOf(error) }));
}

/** A dictionary, or a set whose layers are. */
export function holdsDictionaries({ kind, set }: LibraryItem): boolean {
  return kind === "dictionary" || set?.kind === "transcoders";
}

/** The answers travel in the spec, so that a link gives another person the same numbers. Parsing orders them. */
export function dictionarySpecOf({ reference, answers = {}, set }: LibraryItem): DictionarySpec {
  if (set) return dictionarySchema.parse({ path: reference, ...answers, layer: 0 });
  return Object.keys(answers).length > 0 ? dictionarySchema.parse({ path: reference, ...answers }) : reference;
}

export function setSpecOf({ reference, answers = {} }: LibraryItem): SetSpec {
  return Object.keys(answers).length > 0 ? setSchema.parse({ path: reference, ...answers }) : reference;
}

export const PROBE_FILE = /(^|\/)probe\.json$/;

/** A probe is kept as a dictionary of its directions, with its own file beside it. */
export const isProbe = ({ files }: LibraryItem): boolean => files.some(({ name }) => PROBE_FILE.test(name));
