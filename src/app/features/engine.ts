/** The view's line to the engine. */
import type { Remote } from "comlink";
import { useCallback } from "react";
import { create } from "zustand";
import type { FeaturesEngine } from "../../../workers/views/features.ts";
import { partOfEngine } from "../engine.ts";
import { type Latest, useLatest } from "../ui/use-answer.ts";

export type Question<Value> = (engine: Remote<FeaturesEngine>) => Promise<Value>;

export const askFeatures = partOfEngine<Remote<FeaturesEngine>>((engine) => engine.features());

const useRevision = create(() => 0);

/** What is stored has changed, so every question is asked again. */
export function askAgain(): void {
  useRevision.setState((revision) => revision + 1, true);
}

/** The engine's answer to a memoised question. */
export function useFeatures<Value>(question: Question<Value> | null): Latest<Value> {
  const revision = useRevision();
  const ask = useCallback((asked: Question<Value>) => askFeatures(asked), [revision]);
  return useLatest(question, ask);
}
