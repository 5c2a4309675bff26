/** A lesson's own copy of the example study: its thresholds and selection leave the person's study alone. */
import { useEffect, useState } from "react";
import { createStore, useStore } from "zustand";
import type { StudyResult } from "../../methods/study/result.ts";
import type { Thresholds } from "../../methods/study/settings.ts";
import { askEngine } from "../engine.ts";
import { faultOf } from "../fault.ts";
import { createFocus, type Focus } from "../study/state/focus.ts";
import { sameThresholds } from "../study/state/study.ts";
import { useControl } from "./place.ts";

export type Dial = "selectivity" | "cosine" | "correlation";

interface State {
  /** The result follows them, a moment later. */
  thresholds: Thresholds;
  result: StudyResult;
  fault?: string;
}

export interface Sandbox extends State {
  focus: Focus;
  saved: StudyResult;
  change(name: Dial, value: number): void;
  reset(): void;
  retry(): void;
}

export function useSandbox(saved: StudyResult): Sandbox {
  const [moved, setMoved] = useControl("thresholds", {});
  const [selection, setSelection] = useControl("select", null);
  const [{ store, ask, focus }] = useState(() => {
    const store = createStore<State>(() => ({ thresholds: saved.thresholds, result: saved }));
    let isAsking = false;

    /** Changes made while the engine works merge into one more question. */
    async function ask(some: Partial<Thresholds>): Promise<void> {
      store.setState({ thresholds: { ...saved.thresholds, ...some }, fault: undefined });
      if (isAsking) return;
      isAsking = true;
      try {
        for (let asked: Thresholds | undefined; asked !== store.getState().thresholds; ) {
          const { thresholds } = store.getState();
          const isSaved = sameThresholds(thresholds, saved.thresholds);
          store.setState({ result: isSaved ? saved : await askEngine((engine) => engine.exampleStudy(thresholds)) });
          asked = thresholds;
        }
      } catch (error) {
        store.setState({ fault: faultOf(error).message });
      }
      isAsking = false;
    }
    return { store, ask, focus: createFocus(store, ({ result }) => result) };
  });
  const { selectivity, cosine, correlation } = moved;
  useEffect(() => void ask(moved), [selectivity, cosine, correlation]);
  useEffect(() => focus.select(selection), [selection?.coarse, selection?.fine]);
  useEffect(
    () => focus.use.subscribe((now, before) => now.selection !== before.selection && setSelection(now.selection)),
    [],
  );
  return {
    ...useStore(store),
    focus,
    saved,
    thresholds: { ...saved.thresholds, ...moved },
    change: (name, value) => setMoved({ ...moved, [name]: value }),
    reset: () => setMoved({}),
    retry: () => ask(moved),
  };
}
