import type { ReactNode } from "react";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { type Draft, form } from "./form.ts";

type Name = { [Key in keyof Draft]-?: Draft[Key] extends boolean ? Key : never }[keyof Draft];

/** A checkbox for one of the form's fields. */
export function Flag({ name, children }: { name: Name; children: string }): ReactNode {
  const { draft } = form.use();
  return (
    <Checkbox value={draft[name]} onChange={(isOn) => form.edit({ [name]: isOn })}>
      {children}
    </Checkbox>
  );
}
