/** Fields that the two tasks share. Each edits the form. */
import type { ReactNode } from "react";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { Choice } from "../../ui/Choice.tsx";
import type { TermName } from "../../ui/glossary.ts";
import { type Draft, reftForm } from "./form.ts";

export function Either(props: {
  name: { [Name in keyof Draft]-?: Draft[Name] extends boolean ? Name : never }[keyof Draft];
  label: string;
  term?: TermName;
  no: string;
  yes: string;
}): ReactNode {
  const { name, label, term, no, yes } = props;
  return (
    <Choice
      label={label}
      term={term}
      value={reftForm.use().draft[name] ? "yes" : "no"}
      options={[
        ["no", no],
        ["yes", yes],
      ]}
      onChange={(chosen) => reftForm.edit({ [name]: chosen === "yes" })}
    />
  );
}

export function ModelField(): ReactNode {
  return (
    <ModelSelect label="Model" value={reftForm.use().draft.model} onChange={(model) => reftForm.edit({ model })} />
  );
}
