import type { ReactNode } from "react";
import { SubspaceSelect } from "../../library/SourceSelects.tsx";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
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
      <Setup
        {...controls}
        more={more}
        toGet={
          draft.subspace
            ? "score this subspace on the pairs. It is a fair test only if it was not trained on them"
            : "score a subspace, once you have chosen one. " +
              "A search puts one in your library, as does dropping a folder that pyvene saved"
        }
      >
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
      {outcome && (
        <>
          <div className="tool-pair">
            <Accuracy result={outcome.result} />
            <Found result={outcome.result} />
          </div>
          <Swaps result={outcome.result} />
          <FoundFeatures model={outcome.spec.model} result={outcome.result} />
        </>
      )}
    </>
  );
}
