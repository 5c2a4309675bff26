import type { ReactNode } from "react";
import { CACHE_EXAMPLE } from "../../../experiments/examples/cache.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { boundFields } from "../../shell/bound-fields.tsx";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { activationsForm as form, specOf } from "./form.ts";
import { Values } from "./Values.tsx";

const { Typed } = boundFields(form);
const experiment = new Experiment("cache", {
  examples: [CACHE_EXAMPLE],
  weights: ({ model }) => [model],
  rules: { hooks: "Give at least one hook, such as blocks.12.hook_resid_post." },
});

export default function Activations({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const { outcome, controls } = useExperiment(experiment, specOf(model, draft));
  return (
    <>
      <Setup
        {...controls}
        toGet="see the numbers at these hooks"
        prompt={{ text: draft.text, next: draft.answer }}
        fault={fault}
        about={
          <p className="small">
            Hooks take commas and wildcards, as in blocks.*.mlp.hook_post. An answer adds the gradients of its score.
          </p>
        }
        more={<ProcessingFields value={draft.processing} onChange={(processing) => form.edit({ processing })} />}
      >
        <div className="wide">
          <Typed name="text" label="Prompt" />
        </div>
        <div className="wide">
          <Typed name="hooks" label="Hooks" placeholder="blocks.*.hook_resid_post" />
        </div>
        <Typed name="answer" label="Answer" placeholder="No gradients" />
        <Typed name="foil" label="Foil" placeholder="None" />
      </Setup>
      {outcome && <Values result={outcome.result} hasFoil={outcome.spec.gradient?.foil !== undefined} />}
    </>
  );
}
