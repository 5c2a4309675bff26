import type { SetKind } from "../dictionaries/sets/settings.ts";
import type { Answers } from "../dictionaries/settings.ts";
import { MODELS, type ModelName } from "./catalogue.ts";
import type { StoredFile } from "./parts.ts";

export type ItemKind = "model" | "dictionary" | "set" | "lens" | "intervention" | "subspace" | "prompts" | "run";

export interface ItemDetails {
  kind: ItemKind;
  name: string;
  /** A few words each: "Qwen 3", "28 layers". */
  facts: string[];
  /** A model that reads images, or a set of them. */
  isVisual?: boolean;
  /** Of prompts: each has a base, a source and an answer. */
  areCounterfactuals?: boolean;
  /** Of a set: what its layers are, and how many. */
  set?: { kind: SetKind; layers: number };
  /** Of an intervention: its edits' layers, whether its files say at which tokens they apply, and whether it is fixed vectors. */
  edits?: { layers: number[]; statesPositions: boolean; isFixed?: boolean };
  /** What the person said of a dictionary or a set that its files do not. */
  answers?: Answers;
  /** What may not be concluded from a dictionary or a lens that was made in this browser. */
  notes?: string[];
}

/** Without what else the findings about some files hold. */
export function detailsIn({ kind, name, facts, isVisual, set, edits, answers }: ItemDetails): ItemDetails {
  return { kind, name, facts, isVisual, set, edits, answers };
}

export interface LibraryItem extends ItemDetails {
  id: string;
  /** How a spec names it. Renaming leaves that alone. */
  reference: string;
  /** In milliseconds since 1970. */
  added: number;
  bytes: number;
  files: StoredFile[];
  /** A run's spec, and the key of its measurements. */
  run?: { spec: unknown; key: string };
  /** There was no room to store it, so it lasts only until the tab is reloaded. */
  isPassing?: boolean;
  /** The site has it. A stored record loses this once the person renames or otherwise changes the item. */
  fromSite?: "offered" | "downloaded";
}

/** It has no date yet. */
export function catalogueItem(name: ModelName): LibraryItem {
  const { file, title, size, sha256, terms } = MODELS[name];
  const details = { kind: "model" as const, name: title, facts: ["built in", terms.name] };
  return { ...details, id: name, reference: name, added: 0, bytes: size, files: [{ name: file, size, sha256 }] };
}

const SCHEME = "library:";

/** The label only serves to say what is missing. */
export function referenceTo(id: string, label: string): string {
  return `${SCHEME}${id}/${label}`;
}

export function isReference(name: string): boolean {
  return name.startsWith(SCHEME);
}

export function parseReference(reference: string): { id?: string; label: string } {
  const [, id, label = reference] = /^library:([\da-f]+)\/(.*)$/s.exec(reference) ?? [];
  return { id, label };
}

/** The one fact of prompts that are kept with all their columns, none of which need be known as the texts. */
export const WHOLE_TABLE = "a table for probes";
