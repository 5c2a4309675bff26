/** Which model a dictionary, a set or a probe belongs to, by the name that its files give. */
import { isSameModel } from "../../models/names.ts";
import { MODELS } from "../../storage/catalogue.ts";
import { type LibraryItem, parseReference } from "../../storage/library-item.ts";
import { currentModel } from "../study/state/editor.ts";
import { useItems } from "./items.ts";

export function trainedOn({ facts }: LibraryItem): string | undefined {
  return facts.find((fact) => fact.startsWith("for "))?.slice("for ".length);
}

/** Of the built-in models and the library's. `preferred` comes first, where several answer to the name. */
export function modelCalled(name: string | undefined, preferred = currentModel()): string | undefined {
  if (name === undefined) return undefined;
  const own = (useItems.getState().items ?? []).filter(({ kind }) => kind === "model");
  const titled = [
    ...Object.entries(MODELS).map(([reference, { title }]) => ({ reference, title })),
    // An item can be renamed, but its reference keeps its first name.
    ...own.flatMap(({ reference, name: title }) =>
      [title, parseReference(reference).label].map((each) => ({ reference, title: each })),
    ),
  ];
  const found = titled
    .filter(({ title }) => title === name || isSameModel(name, title))
    .map(({ reference }) => reference);
  return found.includes(preferred) ? preferred : found[0];
}

export const modelOfItem = (item: LibraryItem): string | undefined => modelCalled(trainedOn(item));
