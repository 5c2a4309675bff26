import "./replace.css";
import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { REPLACE_EXAMPLES } from "../../../experiments/examples/replacement.ts";
import { setPath } from "../../../experiments/inputs/set.ts";
import { REPLACE_LIMITS } from "../../../methods/replacement/settings.ts";
import { count } from "../../format.ts";
import { AnyModelChoice, SetSelect, TextSelect } from "../../library/SourceSelects.tsx";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Setup } from "../Setup.tsx";
import { ByLayer } from "./ByLayer.tsx";
import { Endings } from "./Endings.tsx";
import { Faithfulness } from "./Faithfulness.tsx";
import { OWN_MLPS, replaceForm, specOf } from "./form.ts";

const experiment = new Experiment("replace", {
  examples: Object.values(REPLACE_EXAMPLES),
  weights: ({ model, transcoders, keepMlps, lorsas }) => [
    model,
    ...(keepMlps ? [] : [setPath(transcoders)]),
    ...(lorsas ? [setPath(lorsas)] : []),
  ],
  rules: {
    errors: "Give the layers with error terms as numbers and ranges, such as 0-8, 12.",
    maxTokens: `The number of tokens must be a whole one, from 1 to ${count(REPLACE_LIMITS.tokens)}.`,
  },
});

const ERRORS = [
  ["none", "None"],
  ["some", "In some layers"],
  ["all", "In every layer"],
] as const;

export default function Replace({ model }: { model: string }): ReactNode {
  const { draft, fault } = replaceForm.use();
  const { edit, bind } = replaceForm;
  const spec = specOf(model, draft);
  const { outcome, controls } = useExperiment(experiment, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="compare the replacement model with the model"
        fault={fault}
        more={
          <>
            <TextField
              label="Set of prompts"
              placeholder="All"
              value={spec.set ?? ""}
              onChange={(set) => edit({ set })}
            />
            <NumberField
              label="Tokens, about"
              range={[1, REPLACE_LIMITS.tokens]}
              step={1}
              {...bind(draft, "maxTokens")}
            />
            <AnyModelChoice label="Allow the MLPs’ set on" {...bind(draft, "transcoders")} />
            <AnyModelChoice label="Allow the Lorsas on" {...bind(draft, "lorsas")} />
          </>
        }
      >
        <div className="replace-choice">
          <SetSelect
            label="MLPs"
            none="The example’s transcoders"
            kinds={["transcoders", "molt"]}
            others={draft.lorsas ? [[OWN_MLPS, "The model’s own"]] : []}
            {...bind(draft, "transcoders")}
          />
        </div>
        <SetSelect
          label="Attention"
          none="The model’s own"
          kinds={["lorsa"]}
          value={draft.lorsas}
          onChange={(lorsas) => edit({ lorsas, ...(!lorsas && spec.keepMlps && { transcoders: undefined }) })}
        />
        <Choice label="Error terms" options={ERRORS} {...bind(draft, "errors")} />
        {draft.errors === "some" && <TextField label="In the layers" {...bind(draft, "layers")} />}
        <div className="replace-choice">
          <TextSelect
            label="Text"
            example={[EXAMPLE.capitals, "Prompts about capitals"]}
            others={[[EXAMPLE.prompts, "The study’s 500 prompts"]]}
            value={draft.prompts}
            onChange={(prompts) => edit({ prompts, set: undefined })}
          />
        </div>
      </Setup>
      {outcome && (
        <>
          <div className="tool-pair">
            <Faithfulness {...outcome} />
            <ByLayer result={outcome.result} />
          </div>
          <Endings result={outcome.result} />
        </>
      )}
    </>
  );
}
