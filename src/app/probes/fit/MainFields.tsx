import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { KIND_NAMES, KIND_TITLES } from "../../../methods/probes/names.ts";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { addTables } from "../files.ts";
import { fitForm, probesForm, withTable } from "../form.ts";
import { ColumnField } from "./ColumnField.tsx";
import { including, type Options, POOLING_OPTIONS } from "./options.ts";
import { asksForTexts, type FieldsProps, useTables } from "./table.ts";

const { edit, bind } = fitForm;

export function LabelFields({ draft, facts }: FieldsProps): ReactNode {
  const { table, positive, against } = draft;
  const column = draft.label || (draft.hasHeader ? facts?.label : "2");
  const labels = (facts?.columns.find(({ name }) => name === column)?.labels ?? []).map((name): Options[number] => [
    name,
    name,
  ]);
  return (
    <>
      <div className="wide probe-source">
        <Choice
          label="Texts and labels"
          value={table}
          options={including(table, [[EXAMPLE.prompts, "The example’s prompts"], ...useTables()])}
          onChange={(chosen) => edit(withTable(chosen))}
        />
        <Button icon="plus" onPress={() => pickFiles("files", addTables)}>
          Add a table
        </Button>
      </div>
      {asksForTexts({ draft, facts }) && <ColumnField draft={draft} facts={facts} field="textColumn" />}
      <ColumnField draft={draft} facts={facts} field="label" />
      <Choice
        label="Tell"
        value={positive}
        options={including(positive, [["", "All labels apart"], ...labels])}
        onChange={(chosen) => edit({ positive: chosen, ...((!chosen || chosen === against) && { against: "" }) })}
      />
      {positive && (
        <Choice
          label="From"
          value={against}
          options={including(against, [["", "All the others"], ...labels.filter(([name]) => name !== positive)])}
          onChange={(chosen) => edit({ against: chosen })}
        />
      )}
    </>
  );
}

export function ProbeFields({ draft, model }: FieldsProps & { model: string }): ReactNode {
  const kinds = KIND_NAMES.map((kind) => [kind, KIND_TITLES[kind]] as const);
  return (
    <>
      <div className="probe-break" />
      <ModelSelect label="Model" value={model} onChange={(chosen) => probesForm.edit({ model: chosen })} />
      <Choice
        label="Probe"
        value={draft.kind}
        options={[...kinds, ["several", "Three, compared"]]}
        onChange={(kind) => edit({ kind, ...(kind === "sawmil" && { pooling: "max" }) })}
      />
      <Choice label="Pooling" options={including(draft.pooling, POOLING_OPTIONS)} {...bind(draft, "pooling")} />
    </>
  );
}
