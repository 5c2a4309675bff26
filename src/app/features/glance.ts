/** What another view shows of a feature. Nothing is computed for it. */
import { useEffect, useMemo } from "react";
import { type PartsOf, partName } from "../../dictionaries/parts.ts";
import type { DictionarySpec } from "../../dictionaries/settings.ts";
import type { Listed } from "../../methods/features/result.ts";
import { useStudy } from "../study/state/study.ts";
import { type Question, useFeatures } from "./engine.ts";
import { bestLabel, loadLabels, useLabels } from "./labels.ts";
import { setupOf, useChoices } from "./setup.ts";

export function useLabel(dictionary: DictionarySpec, feature: number): ReturnType<typeof bestLabel> {
  const named = JSON.stringify(dictionary);
  const { value, isCurrent } = useFeatures(
    useMemo((): Question<string> => (engine) => engine.idOf(JSON.parse(named)), [named]),
  );
  const id = isCurrent ? value : undefined;
  const known = useLabels((all) => (id ? all[id] : undefined));
  useEffect(() => void (id && !known && loadLabels(id)), [id, known]);
  return bestLabel(known, { spec: dictionary }, feature);
}

/** "component 3, negative part", where it is half of a signed code. */
export function usePart(dictionary: DictionarySpec, feature: number): string | undefined {
  const named = JSON.stringify(dictionary);
  const { value, isCurrent } = useFeatures(
    useMemo((): Question<PartsOf | undefined> => (engine) => engine.partsOf(JSON.parse(named)), [named]),
  );
  return isCurrent ? partName(value, feature) : undefined;
}

/** Its largest activation in the Features view's corpus: 0 without an index, and undefined until that is known. */
export function useLargest(dictionary: DictionarySpec, feature: number | null, model: string): number | undefined {
  const listed = useListed(dictionary, feature === null ? null : [feature], model);
  return listed && (listed[0]?.max ?? 0);
}

/** What that corpus's index has on some features. Undefined until it is known, and empty if it cannot be read. */
export function useListed(dictionary: DictionarySpec, features: number[] | null, model: string): Listed[] | undefined {
  const study = useStudy((state) => state.spec);
  const { corpus } = useChoices();
  const [named, wanted] = [JSON.stringify(dictionary), JSON.stringify(features)];
  const question = useMemo((): Question<Listed[]> | null => {
    const first: number[] | null = JSON.parse(wanted);
    if (first === null) return null;
    const setup = setupOf({ model, dictionary: JSON.parse(named), related: [] }, corpus, study);
    return (engine) => engine.search(setup, first, null, first.length);
  }, [named, wanted, model, corpus, study]);
  const { value = [], isCurrent } = useFeatures(question);
  return isCurrent ? value : undefined;
}
