import type { ReactNode } from "react";
import { Choice } from "../../ui/Choice.tsx";
import { fitForm, LABELS } from "../form.ts";
import { including, type Options } from "./options.ts";
import type { FieldsProps } from "./table.ts";

const { edit } = fitForm;

export function ColumnField(props: FieldsProps & { field: "label" | "textColumn" | "group" | "negated" }): ReactNode {
  const { draft, facts, field } = props;
  const usual = { label: draft.hasHeader ? facts?.label : "2", textColumn: facts?.text, group: "", negated: "" }[field];
  const value = draft[field] || (usual ?? "");
  const columns = (facts?.columns ?? []).map(({ name }): Options[number] => [
    name,
    draft.hasHeader ? name : `Column ${name}`,
  ]);
  const none: Options = usual ? [] : [["", usual === "" ? "None" : "Choose one"]];
  return (
    <Choice
      label={LABELS[field]}
      value={value}
      options={including(value, [...none, ...columns])}
      onChange={(name) =>
        edit({ [field]: name === usual ? "" : name, ...(field === "label" && { positive: "", against: "" }) })
      }
    />
  );
}
