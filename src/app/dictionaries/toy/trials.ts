/** The dictionaries that have been tried on toys. They last as long as the tab. */
import * as z from "zod";
import { create } from "zustand";
import type { MadeRun } from "../../../../workers/views/dictionaries.ts";
import type { LiveRun } from "../../../methods/training/result.ts";
import { recall, remember } from "../../remembered.ts";
import { Job } from "../../run/job.ts";
import type { Series } from "../charts/series.tsx";
import { currentDraft, type Draft, edit } from "../draft.ts";
import { make } from "../make.ts";
import { LABELS, OPTIONS, optionsOf, RARE_OPTIONS, SIZES } from "../options.ts";
import { toyOf, toyOrder } from "../specs.ts";

export interface Trial extends MadeRun, Series {
  /** The toy's settings, as text. Only trials on one toy are shown together. */
  toy: string;
}

const KEY = "toy-trials/1";
/** The oldest give way to more. */
const MOST = 16;

export const playing = new Job("toy", LABELS);

export const useTrials = create<{ trials: Trial[]; live: (LiveRun & Series)[]; steps: number }>(() => ({
  trials: recall("sessionStorage", KEY, z.array(z.custom<Trial>())) ?? [],
  live: [],
  steps: 0,
}));

export function setTrials(trials: Trial[]): void {
  useTrials.setState({ trials });
  remember("sessionStorage", KEY, trials);
}

/** Null for a form that makes no toy. */
export function toyKey(draft: Draft): string | null {
  try {
    return JSON.stringify(toyOf(draft));
  } catch {
    return null;
  }
}

export function play(): Promise<void> {
  return playing.request(() => {
    const draft = currentDraft();
    const [order, toy] = [toyOrder(draft), JSON.stringify(toyOf(draft))];
    // A trial is named by what was typed for it. A list of widths or seeds is in its folder's name already.
    const typed = optionsOf(draft.toyMethod, [...SIZES, ...RARE_OPTIONS]).flatMap((name) => {
      const text = draft.toyOptions[name]?.trim();
      return text && (name === "prefixes" || !/\s/.test(text)) ? [`${OPTIONS[name].field} ${text}`] : [];
    });
    function named<Run extends { out: string }>(runs: Run[]): (Run & Series)[] {
      const earlier = useTrials.getState().trials.filter((trial) => trial.toy === toy);
      let next = Math.max(-1, ...earlier.map(({ look }) => look)) + 1;
      return runs.map((run) => {
        const name = [...run.out.split("/"), ...typed].join(", ");
        return { ...run, id: name, name, look: earlier.find(({ id }) => id === name)?.look ?? next++ };
      });
    }
    return {
      weights: [],
      async run(report, warn) {
        if (draft.part === "toy") edit({ chosen: undefined });
        useTrials.setState({ steps: order.spec.method === "train" ? order.spec.steps : 0 });
        try {
          const { runs } = await make(order, report, warn, (live) => useTrials.setState({ live: named(live) }));
          const fresh = named(runs).map((trial) => ({ ...trial, toy }));
          const others = useTrials
            .getState()
            .trials.filter((old) => old.toy !== toy || !fresh.some(({ id }) => id === old.id));
          setTrials([...others, ...fresh].slice(-MOST));
        } finally {
          useTrials.setState({ live: [], steps: 0 });
        }
      },
    };
  });
}

let hasOpened = false;

/** The worked example takes seconds and fetches nothing, so it starts unasked. A link's own settings do not. */
export function playOnOpening({ toy, toyMethod, toyOptions }: Draft): void {
  const isExample = toyMethod === "topk" && Object.keys({ ...toy, ...toyOptions }).length === 0;
  if (!hasOpened && isExample && useTrials.getState().trials.length === 0) void play();
  hasOpened = true;
}
