import type { ReactNode } from "react";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { Setup } from "../Setup.tsx";
import { AnyModelField, LensField, TextsField } from "./fields.tsx";
import { evaluateSpec, lensForm, RULES } from "./form.ts";
import { Scores } from "./Scores.tsx";

const evaluating = new Experiment("evaluate-lens", {
  examples: [LENS_EXAMPLES["lens-evaluation"]],
  weights: ({ model }) => [model],
  rules: RULES,
});

const PARTS = [
  ["held-out", "Its held-out tenth"],
  ["all", "All of it"],
] as const;

export function Evaluate({ model }: { model: string }): ReactNode {
  const { draft, fault } = lensForm.use();
  const spec = evaluateSpec(model, draft);
  const { outcome, controls } = useExperiment(evaluating, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="see how near each layer comes to the model’s output"
        fault={fault}
        more={<AnyModelField />}
      >
        <TextsField />
        <Choice label="Evaluate on" options={PARTS} {...lensForm.bind(draft, "on")} />
        <NumberField label="Tokens, at most" range={[1]} step={1} {...lensForm.bind(draft, "evaluateTokens")} />
        <LensField label="Tuned lens" none="None" />
      </Setup>
      {outcome && !draft.lens && (
        <Notice tone="info">
          This is the logit lens alone. To set a tuned lens beside it, train one, or drop here the config.json and
          params.pt that tuned-lens saved.
        </Notice>
      )}
      {outcome && <Scores result={outcome.result} isHeldOut={outcome.spec.heldOut < 1} />}
    </>
  );
}
