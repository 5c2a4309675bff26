/** Fields that the tasks share. Each edits the form. */
import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { LensSelect, TextSelect } from "../../library/SourceSelects.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { lensForm } from "./form.ts";

export function LensField({ label, none }: { label: string; none: string }): ReactNode {
  const { lens } = lensForm.use().draft;
  return (
    <LensSelect
      label={label}
      none={none}
      value={lens}
      onChange={(chosen) => lensForm.edit({ lens: chosen, anyModel: false })}
    />
  );
}

export function AnyModelField(): ReactNode {
  const { lens, anyModel } = lensForm.use().draft;
  return (
    lens && (
      <Choice
        label="Allow the lens on"
        value={anyModel ? "any" : "own"}
        options={[
          ["own", "The model it names"],
          ["any", "Any model of its shape"],
        ]}
        onChange={(chosen) => lensForm.edit({ anyModel: chosen === "any" })}
      />
    )
  );
}

export function TextsField(): ReactNode {
  return (
    <div className="wide">
      <TextSelect
        label="Text (drop a file to add your own)"
        example={[EXAMPLE.prompts, "The example’s 500 prompts"]}
        value={lensForm.use().draft.prompts}
        onChange={(prompts) => lensForm.edit({ prompts })}
      />
    </div>
  );
}
