import type { ReactNode } from "react";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Setup } from "../Setup.tsx";
import { dictionariesOf, type StepDraft } from "../steps/draft.ts";
import { Steps } from "../steps/Steps.tsx";
import { AnyModelField, Counted, LensField, Typed } from "./fields.tsx";
import { lensForm, MAX_COLUMNS, RULES, readSpec } from "./form.ts";
import { Reading } from "./Reading.tsx";

const reading = new Experiment("lens", {
  examples: [LENS_EXAMPLES.lens],
  weights: ({ model, interventions }) => [model, ...dictionariesOf(interventions)],
  rules: RULES,
});

/** The first one takes the second prompt's place, or the grids would differ for two reasons. Back undoes that. */
function edit(interventions: StepDraft[]): void {
  if (lensForm.get().interventions.length > 0) lensForm.edit({ interventions });
  else lensForm.go({ interventions, compare: "" });
}

export function Read({ model }: { model: string }): ReactNode {
  const { draft, fault } = lensForm.use();
  const spec = readSpec(model, draft);
  const { outcome, controls } = useExperiment(reading, spec);
  const run = draft.compare ? "the run of the prompt to compare with" : "a second run of the prompt";
  const hint =
    draft.interventions.length > 0 ? `They act on ${run}.` : "See what an ablation does to every later layer.";
  const more = (
    <>
      <Counted name="last" label="Positions to read, from the end" range={[1, MAX_COLUMNS]} step={1} />
      {spec.seed !== undefined && <Counted name="seed" label="Seed" range={[0]} step={1} />}
      <AnyModelField />
    </>
  );
  return (
    <>
      <Setup
        {...controls}
        toGet="see what each layer would predict"
        prompt={{ text: draft.text, next: draft.target }}
        fault={fault}
        more={more}
      >
        <div className="wide">
          <Typed name="text" label="Prompt" />
        </div>
        <div className="wide">
          <Typed name="compare" label="Compare with" placeholder="No second prompt" />
        </div>
        <Typed name="target" label="Target token" placeholder="The model’s prediction" />
        <Typed name="foil" label="Foil" placeholder="None" />
        <LensField label="Lens" none="Logit lens" />
        <Steps
          isPromptOnly
          steps={draft.interventions}
          onEdit={edit}
          onRemove={(interventions) => lensForm.go({ interventions })}
          hint={hint}
        />
      </Setup>
      {outcome && <Reading result={outcome.result} hasTarget={outcome.spec.target !== undefined} />}
    </>
  );
}
