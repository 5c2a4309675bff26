import type { ReactNode } from "react";
import type { Finished } from "../../../../workers/api.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { KIND_TITLES, KINDS, type Kind, LORA_TARGETS, type LoraTarget } from "../../../methods/reft/settings.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Either, ModelField } from "./fields.tsx";
import { reftForm } from "./form.ts";
import { Plan } from "./Plan.tsx";
import { train, training } from "./training.ts";

const VARIANTS = KINDS.map((kind): [Kind, string] => [kind, KIND_TITLES[kind]]);

const LORA = [
  ["none", "None"],
  ["beside", "Beside it, to compare"],
  ["with", "Together with it"],
  ["alone", "Alone"],
] as const;

const MAPS: Record<LoraTarget, string> = {
  q: "Queries",
  k: "Keys",
  v: "Values",
  o: "Attention’s output",
  gate: "MLP’s gate",
  in: "MLP’s input",
  out: "MLP’s output",
};

interface Props {
  specs: WrittenSpec<"reft">[];
  origin?: Finished["origin"];
  outdated: boolean;
  isOpening?: boolean;
}

export function TrainSetup({ specs, ...shown }: Props): ReactNode {
  const { draft, fault } = reftForm.use();
  const { edit, bind } = reftForm;
  const edits = draft.lora !== "alone";
  const toggle = (target: LoraTarget): void =>
    edit({ loraTargets: LORA_TARGETS.filter((each) => draft.loraTargets.includes(each) !== (each === target)) });
  const more = (
    <>
      <ModelField />
      <NumberField label="Steps" range={[1]} step={1} {...bind(draft, "steps")} />
      <NumberField label="Pairs in a step" range={[1]} step={1} {...bind(draft, "batchSize")} />
      <NumberField label="Learning rate" term="Learning rate" range={[0, 1]} {...bind(draft, "learningRate")} />
      {draft.prefers && <NumberField label="DPO’s β" range={[0]} {...bind(draft, "beta")} />}
      <Either name="eos" label="After a response" no="Write on" yes="Learn to stop" />
      <Either name="chat" label="Prompts" no="As they are" yes="In the chat template" />
      <NumberField label="Tokens in an answer" range={[1, 256]} step={1} {...bind(draft, "answerTokens")} />
      <NumberField label="Seed" term="Seed" range={[0]} step={1} {...bind(draft, "seed")} />
      <TextField label="Name in the library" placeholder="By its set-up" {...bind(draft, "name")} />
      {draft.lora !== "none" && (
        <>
          <NumberField label="LoRA’s rank" range={[1, 256]} step={1} {...bind(draft, "loraRank")} />
          <NumberField label="LoRA’s alpha" range={[0]} {...bind(draft, "loraAlpha")} />
          <fieldset className="tool-checks">
            <legend>Maps that LoRA changes</legend>
            {LORA_TARGETS.map((target) => (
              <Checkbox key={target} value={draft.loraTargets.includes(target)} onChange={() => toggle(target)}>
                {MAPS[target]}
              </Checkbox>
            ))}
          </fieldset>
        </>
      )}
    </>
  );
  return (
    <ToolForm
      {...shown}
      fault={fault}
      more={more}
      job={training}
      toGet="train it on the pairs below, and compare the model before and after"
      kept="Its last checkpoint is kept, and the same set-up goes on from there."
      about={<Plan specs={specs} />}
      onRun={() => train(specs, draft.name)}
    >
      {edits && <Choice label="Variant" options={VARIANTS} {...bind(draft, "kind")} />}
      <div className="narrow">
        <TextField label="Layers" term="Block" placeholder="Middle" {...bind(draft, "layers")} />
      </div>
      {edits && (
        <>
          <div className="narrow coded">
            <TextField label="Positions" term="Positions" {...bind(draft, "positions")} />
          </div>
          <div className="narrow">
            <NumberField label="Rank" term="Rank" range={[1, 256]} step={1} {...bind(draft, "rank")} />
          </div>
          {draft.positions.includes("+") && <Either name="tied" label="The two ends" no="Untied" yes="Tied" />}
        </>
      )}
      {/* A file in the library settles that by its columns. */}
      {!draft.file && <Either name="prefers" label="Learn from" term="DPO" no="Responses" yes="Preferences (DPO)" />}
      <Choice label="LoRA" term="LoRA" options={LORA} {...bind(draft, "lora")} />
    </ToolForm>
  );
}
