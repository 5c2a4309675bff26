import type { ReactNode } from "react";
import { create } from "zustand";
import { ALIGNMENT_EXAMPLE, ALIGNMENT_LINE_UP } from "../../../experiments/examples/alignment.ts";
import type { AlignmentPoint } from "../../../methods/alignment/result.ts";
import { type AlignSpec, hasRank, KIND_TITLES, KINDS } from "../../../methods/alignment/settings.ts";
import { watchEngine } from "../../engine.ts";
import { HookField } from "../../library/HookField.tsx";
import { refreshItems } from "../../library/items.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Accuracy } from "./Accuracy.tsx";
import { Curves } from "./Curves.tsx";
import { Found, FoundFeatures } from "./Found.tsx";
import { alignForm, RULES, searchSpec } from "./form.ts";
import { Setup } from "./Setup.tsx";
import { Swaps } from "./Swaps.tsx";

const SPLITS = [
  ["prompts", "New prompts"],
  ["answers", "New answers"],
  ["pairs", "Only new pairings"],
] as const;

/** Of the run that is under way, or was stopped. */
const useLive = create<{ spec: AlignSpec; curve: AlignmentPoint[] } | null>(() => null);

const search = new Experiment("align", {
  examples: [ALIGNMENT_EXAMPLE],
  weights: ({ model }) => [model],
  rules: RULES,
  async compute(spec, report, warn) {
    useLive.setState({ spec, curve: [] }, true);
    const show = (curve: AlignmentPoint[]): void => useLive.setState({ spec, curve }, true);
    const result = await watchEngine(show, (engine, watch) => engine.searchSubspace(spec, report, warn, watch));
    await refreshItems();
    return result;
  },
});

export function Search(): ReactNode {
  const { draft } = alignForm.use();
  const { edit, bind } = alignForm;
  const { outcome, controls } = useExperiment(search, searchSpec(draft));
  const isUnfinished = search.job.use(({ phase }) => phase.is === "running" || phase.is === "cancelled");
  const live = useLive();
  const more = (
    <>
      <NumberField label="Steps" range={[1]} step={1} {...bind(draft, "steps")} />
      <NumberField label="Pairs in a step" range={[1]} step={1} {...bind(draft, "batchSize")} />
      <NumberField label="Share held out" range={[0.01, 0.9]} {...bind(draft, "heldOut")} />
      {draft.kind !== "mask" && (
        <TextField
          label="Learning rate"
          term="Learning rate"
          placeholder="By the width"
          {...bind(draft, "learningRate")}
        />
      )}
      {!hasRank(draft.kind) && (
        <>
          <TextField label="The mask’s learning rate" placeholder="By the steps" {...bind(draft, "maskRate")} />
          <TextField
            label="Temperature range"
            placeholder={draft.kind === "mask" ? "0.01 0.00001" : "50 0.1"}
            {...bind(draft, "temperature")}
          />
        </>
      )}
    </>
  );
  return (
    <>
      <Setup
        {...controls}
        more={more}
        toGet="learn a subspace from these pairs, and test it on some that are held out"
        kept="Its last step is kept, and the same set-up goes on from there."
      >
        <div className="align-hook">
          <HookField
            label="Hook"
            placeholder="The middle block’s output"
            value={draft.hook}
            onChange={({ target }) => edit({ hook: target.value })}
          />
        </div>
        <div className="align-short">
          <TextField label="Position" term="Position of a swap" placeholder="Last" {...bind(draft, "position")} />
        </div>
        <Choice
          label="Learn"
          term="Subspace"
          options={KINDS.map((kind) => [kind, KIND_TITLES[kind]] as const)}
          {...bind(draft, "kind")}
        />
        <div className="align-short">
          {hasRank(draft.kind) ? (
            <NumberField key="rank" label="Rank" term="Rank" range={[1, 1024]} step={1} {...bind(draft, "rank")} />
          ) : (
            <NumberField key="penalty" label="Size penalty" range={[0]} {...bind(draft, "penalty")} />
          )}
        </div>
        <Choice label="Test on" term="Held-out pairs" options={SPLITS} {...bind(draft, "split")} />
      </Setup>
      {isUnfinished && live ? (
        <div className="tool-pair">
          <Curves {...live} />
        </div>
      ) : (
        outcome && (
          <>
            <div className="tool-pair">
              <Accuracy result={outcome.result} />
              <Found result={outcome.result} isSaved={outcome.origin === "saved"} />
            </div>
            <Swaps result={outcome.result} />
            <div className="tool-pair">
              <Curves spec={outcome.spec} curve={outcome.result.curve} />
            </div>
            <FoundFeatures
              model={outcome.spec.model}
              result={outcome.result}
              saved={outcome.origin === "saved" ? ALIGNMENT_LINE_UP : undefined}
            />
          </>
        )
      )}
    </>
  );
}
