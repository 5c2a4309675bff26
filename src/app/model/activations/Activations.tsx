import type { ReactNode } from "react";
import { CACHE_EXAMPLE } from "../../../experiments/examples/cache.ts";
import { useModelFacts } from "../../library/items.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { TextField } from "../../ui/TextField.tsx";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { activationsForm as form, specOf } from "./form.ts";
import { Values } from "./Values.tsx";

const experiment = new Experiment("cache", {
  examples: [CACHE_EXAMPLE],
  weights: ({ model }) => [model],
  rules: { hooks: "Give at least one hook, such as blocks.12.hook_resid_post." },
});

export default function Activations({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const predicts = !useModelFacts(model).includes("encoder");
  const asked = predicts ? draft : { ...draft, answer: "", processing: {} };
  const { outcome, controls } = useExperiment(experiment, specOf(model, asked));
  return (
    <>
      <Setup
        {...controls}
        toGet="see the numbers at these hooks"
        prompt={{ text: draft.text, next: draft.answer }}
        fault={fault}
        about={
          <p className="small">
            Hooks take commas and wildcards, as in blocks.*.mlp.hook_post.
            {predicts && " An answer adds the gradients of its score."}
          </p>
        }
        more={predicts && <ProcessingFields {...form.bind(draft, "processing")} />}
      >
        <div className="wide">
          <TextField label="Prompt" {...form.bind(draft, "text")} />
        </div>
        <div className="wide">
          <TextField label="Hooks" placeholder="blocks.*.hook_resid_post" {...form.bind(draft, "hooks")} />
        </div>
        {predicts && (
          <>
            <TextField label="Answer" placeholder="No gradients" {...form.bind(draft, "answer")} />
            <TextField label="Foil" term="Foil" placeholder="None" {...form.bind(draft, "foil")} />
          </>
        )}
      </Setup>
      {outcome && <Values result={outcome.result} hasFoil={outcome.spec.gradient?.foil !== undefined} />}
    </>
  );
}
