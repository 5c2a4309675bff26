import { EVALUATION_EXAMPLE } from "../../../experiments/examples/evaluation.ts";
import { askEngine } from "../../engine.ts";
import { Experiment } from "../../run/experiment.ts";
import { currentDraft } from "../draft.ts";
import { useDropped } from "../dropped.ts";
import { LABELS } from "../options.ts";
import { evaluationSpec, weightsOf } from "../specs.ts";

export const evaluating = new Experiment("evaluate", {
  examples: [EVALUATION_EXAMPLE],
  weights: weightsOf,
  labels: LABELS,
  compute: (spec, report, warn) => askEngine((engine) => engine.evaluate(spec, useDropped.getState(), report, warn)),
  stored: (spec) => askEngine((engine) => engine.storedEvaluation(spec)),
});

// Another file may have the same name, and so give the same spec.
useDropped.subscribe(() => {
  const { outcome } = evaluating.use.getState();
  if (outcome?.spec.activations) evaluating.use.setState({ outcome: { ...outcome, formKey: "" } });
});

export function evaluate(): Promise<void> {
  return evaluating.run(() => evaluationSpec(currentDraft()));
}
