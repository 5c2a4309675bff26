import type { ReactNode } from "react";
import { SubspaceSelect } from "../../library/SourceSelects.tsx";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Accuracy } from "./Accuracy.tsx";
import { Found, FoundFeatures } from "./Found.tsx";
import { alignForm, evaluateSpec, RULES } from "./form.ts";
import { Setup } from "./Setup.tsx";
import { Swaps } from "./Swaps.tsx";

const evaluation = new Experiment("evaluate-alignment", {
  examples: [],
  weights: ({ model }) => [model],
  rules: RULES,
});

export function Evaluate(): ReactNode {
  const { draft } = alignForm.use();
  const { edit, bind } = alignForm;
  const { outcome, controls } = useExperiment(evaluation, evaluateSpec(draft));
  const more = (
    <>
      <TextField label="Dimensions to swap" placeholder="As saved" {...bind(draft, "dimensions")} />
      <Choice
        label="Allow it on"
        value={draft.anyModel ? "any" : "own"}
        options={[
          ["own", "The model it names"],
          ["any", "Any model of its shape"],
        ]}
        onChange={(chosen) => edit({ anyModel: chosen === "any" })}
      />
    </>
  );
  return (
    <>
      <Setup {...controls} more={more}>
        <div className="wide">
          <SubspaceSelect label="Subspace" none="None chosen" {...bind(draft, "subspace")} />
        </div>
        <TextField
          label="Position"
          term="Position of a swap"
          placeholder="As it was trained"
          {...bind(draft, "position")}
        />
      </Setup>
      {outcome ? (
        <>
          <div className="tool-pair">
            <Accuracy result={outcome.result} />
            <Found result={outcome.result} />
          </div>
          <Swaps result={outcome.result} />
          <FoundFeatures model={outcome.spec.model} result={outcome.result} />
        </>
      ) : (
        <Notice tone="info">
          {draft.subspace
            ? "Press Run to score this subspace on the pairs. It is a fair test only if it was not trained on them."
            : "Drop a folder or zip that pyvene saved anywhere on this page, or run a search. " +
              "Either goes into your library, to be tried on other pairs here."}
        </Notice>
      )}
    </>
  );
}
