import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { type FitDraft, fitForm } from "../form.ts";
import { ColumnField } from "./ColumnField.tsx";
import { including, POOLING_OPTIONS } from "./options.ts";
import { asksForTexts, type FieldsProps, useTables } from "./table.ts";

const { edit, bind } = fitForm;

const EXAMPLE_DICTIONARIES: [string, string][] = [
  [EXAMPLE.coarse, "The example’s coarse SAE"],
  [EXAMPLE.fine, "The example’s fine SAE"],
];

export function MoreFields({ draft, facts }: FieldsProps): ReactNode {
  const tick = (
    field: "standardize" | "perplexity" | "hasHeader" | "concatenate",
    title: string,
    also?: Partial<FitDraft>,
  ): ReactNode => (
    <Checkbox value={draft[field]} onChange={(isOn) => edit({ ...also, [field]: isOn })}>
      {title}
    </Checkbox>
  );
  return (
    <>
      <DictionarySelect
        label="Read"
        example="Plain vectors"
        others={EXAMPLE_DICTIONARIES}
        {...bind(draft, "dictionary")}
      />
      {!draft.dictionary && (
        <div className="wide">
          <TextField label="Hooks" placeholder="blocks.*.hook_resid_post" {...bind(draft, "hook")} />
        </div>
      )}
      <Choice
        label="Pooling of new texts"
        options={including<FitDraft["inferencePooling"]>(draft.inferencePooling, [
          ["", "As in training"],
          ...POOLING_OPTIONS,
        ])}
        {...bind(draft, "inferencePooling")}
      />
      <NumberField label="C (less is smoother)" range={[0]} {...bind(draft, "C")} />
      {draft.kind === "online-logistic" && (
        <>
          <NumberField label="Patience, in checks" range={[1, 500]} step={1} {...bind(draft, "patience")} />
          <NumberField label="Warm-up steps" range={[0, 5000]} step={20} {...bind(draft, "warmupSteps")} />
        </>
      )}
      <NumberField label="Conformal misses" range={[0, 0.5]} step={0.05} {...bind(draft, "alpha")} />
      {!asksForTexts({ draft, facts }) && <ColumnField draft={draft} facts={facts} field="textColumn" />}
      <ColumnField draft={draft} facts={facts} field="group" />
      {draft.kind === "ttpd" && <ColumnField draft={draft} facts={facts} field="negated" />}
      <TextField label="Sheet" placeholder="The only one" {...bind(draft, "sheet")} />
      <Choice
        label="Test texts"
        options={including(draft.test, [["", "A share of the table"], ...useTables()])}
        {...bind(draft, "test")}
      />
      {!draft.test && <NumberField label="That share" range={[0.05, 0.9]} step={0.05} {...bind(draft, "testShare")} />}
      <NumberField label="Seed" range={[0]} step={1} {...bind(draft, "seed")} />
      <div className="tool-checks">
        {tick("hasHeader", "The table has a header", { textColumn: "", label: "", group: "", negated: "" })}
        {!draft.dictionary && tick("concatenate", "One probe on all the hooks, side by side")}
        {tick("standardize", "Scale each number to unit variance")}
        {tick("perplexity", "Compare with perplexity, which is slower")}
      </div>
    </>
  );
}
