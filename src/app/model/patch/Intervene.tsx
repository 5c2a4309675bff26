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
            <NumberField
              label="Temperature"
              value={draft.temperature}
              range={[0]}
              onChange={(temperature) => form.edit({ temperature })}
            />
            <NumberField
              label="Seed"
              value={draft.seed}
              range={[0]}
              step={1}
              onChange={(seed) => form.edit({ seed })}
            />
          </>
        }
      >
        <div className="wide">
          <TextField label="Prompt" value={draft.text} onChange={(text) => form.edit({ text })} />
        </div>
        <NumberField
          label="New tokens"
          value={draft.maxTokens}
          range={[0, 256]}
          step={1}
          onChange={(maxTokens) => form.edit({ maxTokens })}
        />
        {steps.length > 1 && (
          <Choice label="Combined" value={draft.mode} options={MODES} onChange={(mode) => form.edit({ mode })} />
        )}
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
