import type { ReactNode } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Setup } from "../Setup.tsx";
import { Steps } from "../steps/Steps.tsx";
import { Collections, NextToken, Texts } from "./Effects.tsx";
import { form } from "./form.ts";
import { interveneSpecOf, intervening } from "./specs.ts";

const MODES = [
  ["parallel", "In parallel"],
  ["serial", "In series"],
] as const;
const MODE_HINTS = {
  parallel: "All act on the prompt’s run.",
  serial: "Each acts on the run of the next source prompt in the list, and those after the last on the prompt’s.",
};

export function Intervene({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const { steps } = draft;
  const spec = interveneSpecOf(draft, model);
  const { outcome, controls } = useExperiment(intervening, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="compare the model with and without these interventions"
        prompt={{ text: draft.text }}
        fault={fault}
        more={
          <>
            <NumberField label="Temperature" range={[0]} {...form.bind(draft, "temperature")} />
            <NumberField label="Seed" range={[0]} step={1} {...form.bind(draft, "seed")} />
          </>
        }
      >
        <div className="wide">
          <TextField label="Prompt" {...form.bind(draft, "text")} />
        </div>
        <NumberField label="New tokens" range={[0, 256]} step={1} {...form.bind(draft, "maxTokens")} />
        {steps.length > 1 && <Choice label="Combined" options={MODES} {...form.bind(draft, "mode")} />}
        <Steps
          steps={steps}
          onEdit={(changed) => form.edit({ steps: changed })}
          onRemove={(rest) => form.go({ steps: rest })}
          hint={steps.length > 1 && MODE_HINTS[draft.mode]}
        />
      </Setup>
      {outcome && (
        <>
          <div className="patch-panels">
            <NextToken result={outcome.result} />
            <Texts outcome={outcome} />
          </div>
          {outcome.result.collected.length > 0 && <Collections collected={outcome.result.collected} />}
        </>
      )}
    </>
  );
}
