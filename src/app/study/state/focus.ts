/** The hover and the selection, which link all charts of one result. */
import { createContext, useContext } from "react";
import { create, type StoreApi, type UseBoundStore } from "zustand";
import type { StudyResult } from "../../../methods/study/result.ts";
import { find, includes, sameTarget, type Target } from "../target.ts";
import { useStudy } from "./store.ts";

export interface Focus {
  use: UseBoundStore<StoreApi<{ hover: Target | null; selection: Target | null }>>;
  /** What the charts mark: the hover, else the selection, if the result on show has it. */
  marked: UseBoundStore<StoreApi<Target | null>>;
  hover(target: Target | null): void;
  select(target: Target | null): void;
  toggle(target: Target): void;
}

/** Over whichever result `store` holds. */
export function createFocus<State>(store: StoreApi<State>, resultOf: (state: State) => StudyResult | undefined): Focus {
  const use: Focus["use"] = create(() => ({ hover: null as Target | null, selection: null as Target | null }));
  const marked = create<Target | null>(() => null);
  const select = (selection: Target | null): void => use.setState({ selection });

  function updateMarked(): void {
    const { hover, selection } = use.getState();
    const result = resultOf(store.getState());
    marked.setState([hover, selection].find((target) => target && result && find(result, target)) ?? null, true);
  }
  use.subscribe(updateMarked);
  store.subscribe(updateMarked);

  return {
    use,
    marked,
    select,
    hover: (hover) => use.setState({ hover }),
    toggle: (target) => select(sameTarget(use.getState().selection, target) ? null : target),
  };
}

const studyFocus = createFocus(useStudy, ({ shown }) => shown?.result);

/** The study's own, whose selection is in the address. */
export const { use: useFocus, select } = studyFocus;

/** Charts that show another result than the study's are given another focus. */
export const FocusContext = createContext(studyFocus);

export function useMarked(): Target | null {
  return useContext(FocusContext).marked();
}

export function useSelection(): Target | null {
  return useContext(FocusContext).use(({ selection }) => selection);
}

/** "on" is the marked thing or a feature of it; "near" is a link of the marked feature. */
export type Emphasis = "on" | "near" | "off" | undefined;

export function useEmphasis(target: Target): Emphasis {
  return useContext(FocusContext).marked((marked) => {
    if (!marked) return undefined;
    if (includes(marked, target)) return "on";
    return includes(target, marked) ? "near" : "off";
  });
}

export function useSelected(target: Target): boolean {
  return useContext(FocusContext).use(({ selection }) => sameTarget(selection, target));
}
