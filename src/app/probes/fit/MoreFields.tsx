import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { DictionarySelect } from "../../library/SourceSelects.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { type FitDraft, fitForm } from "../form.ts";
import { ColumnField } from "./ColumnField.tsx";
import { including, POOLING_OPTIONS } from "./options.ts";
import { type FieldsProps, useTables } from "./table.ts";

const { edit } = fitForm;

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
    <label>
      <input
        type="checkbox"
        checked={draft[field]}
        onChange={({ target }) => edit({ ...also, [field]: target.checked })}
      />
      {title}
    </label>
  );
  return (
    <>
      <DictionarySelect
        label="Read"
        example="Plain vectors"
        others={EXAMPLE_DICTIONARIES}
        value={draft.dictionary}
        onChange={(dictionary) => edit({ dictionary })}
      />
      {!draft.dictionary && (
        <div className="wide">
          <TextField
            label="Hooks"
            placeholder="blocks.*.hook_resid_post"
            value={draft.hook}
            onChange={(hook) => edit({ hook })}
          />
        </div>
      )}
      <Choice
        label="Pooling of new texts"
        value={draft.inferencePooling}
        options={including<FitDraft["inferencePooling"]>(draft.inferencePooling, [
          ["", "As in training"],
          ...POOLING_OPTIONS,
        ])}
        onChange={(inferencePooling) => edit({ inferencePooling })}
      />
      <NumberField label="C (less is smoother)" value={draft.C} range={[0]} onChange={(C) => edit({ C })} />
      {draft.kind === "online-logistic" && (
        <>
          <NumberField
            label="Patience, in checks"
            value={draft.patience}
            range={[1, 500]}
            step={1}
            onChange={(patience) => edit({ patience })}
          />
          <NumberField
            label="Warm-up steps"
            value={draft.warmupSteps}
            range={[0, 5000]}
            step={20}
            onChange={(warmupSteps) => edit({ warmupSteps })}
          />
        </>
      )}
      <NumberField
        label="Conformal misses"
        value={draft.alpha}
        range={[0, 0.5]}
        step={0.05}
        onChange={(alpha) => edit({ alpha })}
      />
      <ColumnField draft={draft} facts={facts} field="textColumn" title="Column of texts" />
      <ColumnField draft={draft} facts={facts} field="group" title="Split by the groups in" />
      {draft.kind === "ttpd" && <ColumnField draft={draft} facts={facts} field="negated" title="Column of negations" />}
      <TextField label="Sheet" placeholder="The only one" value={draft.sheet} onChange={(sheet) => edit({ sheet })} />
      <Choice
        label="Test texts"
        value={draft.test}
        options={including(draft.test, [["", "A share of the table"], ...useTables()])}
        onChange={(test) => edit({ test })}
      />
      {!draft.test && (
        <NumberField
          label="That share"
          value={draft.testShare}
          range={[0.05, 0.9]}
          step={0.05}
          onChange={(testShare) => edit({ testShare })}
        />
      )}
      <NumberField label="Seed" value={draft.seed} range={[0]} step={1} onChange={(seed) => edit({ seed })} />
      <div className="tool-checks">
        {tick("hasHeader", "The table has a header", { textColumn: "", label: "", group: "", negated: "" })}
        {!draft.dictionary && tick("concatenate", "One probe on all the hooks, side by side")}
        {tick("standardize", "Scale each number to unit variance")}
        {tick("perplexity", "Compare with perplexity, which is slower")}
      </div>
    </>
  );
}
