import type { DictionarySpec } from "../../dictionaries/settings.ts";
import { writeFields } from "../shell/fields.ts";
import { setViewFields, showView, useViewFields } from "../shell/view.ts";
import { useStudy } from "../study/state/study.ts";

let isArriving = false;

/** True once, after another view has opened a feature's page. */
export function takeArrival(): boolean {
  const was = isArriving;
  isArriving = false;
  return was;
}

/** Opens a feature's page, or without one a dictionary's first. The view keeps its text and corpus. */
export function openFeature(dictionary: DictionarySpec, feature: number | undefined, model: string): void {
  const { model: _, map: __, feature: ___, ...kept } = useViewFields.getState().features ?? {};
  const usual = { model: useStudy.getState().spec.model };
  isArriving = feature !== undefined;
  showView("features", { ...kept, ...writeFields<object>({ dictionary, feature, model }, usual) });
  scrollTo(0, 0);
}

/** `reference` names prompts in the library. */
export function takeAsCorpus(reference: string): void {
  setViewFields("features", { ...useViewFields.getState().features, corpus: reference });
}
