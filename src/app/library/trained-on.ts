/** Which model a dictionary, a set or a probe belongs to, by the name that its files give. */
import { checkWidth } from "../../dictionaries/hooks.ts";
import { type DictionarySpec, pathOf } from "../../dictionaries/settings.ts";
import { isSameModel } from "../../models/names.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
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

const RESIDUAL = /^blocks\.\d+\.hook_resid_(pre|mid|post)$/;

/** Refuses a dictionary that the library's facts show not to fit a built-in model, so that nothing is downloaded in vain. */
export function checkKnownWidth(dictionary: DictionarySpec, model: string, items: LibraryItem[]): void {
  const { id } = parseReference(pathOf(dictionary));
  const item = items.find((each) => each.kind === "dictionary" && each.id === id);
  if (!item || !isModelName(model)) return;
  const answered = typeof dictionary === "string" ? undefined : dictionary.hook;
  const hook = answered ?? item.facts.find((fact) => RESIDUAL.test(fact)) ?? "";
  const width = Number(item.facts.find((fact) => /^width \d+$/.test(fact))?.slice("width ".length));
  if (!RESIDUAL.test(hook) || !width) return;
  const { title, shape } = MODELS[model];
  const known = { name: `The dictionary “${item.name}”`, dIn: width, dOut: width, modelName: trainedOn(item) ?? null };
  checkWidth(known, "reads", shape.dModel, title, hook);
}
