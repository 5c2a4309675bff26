import type { ReactNode } from "react";
import { Field } from "./Field.tsx";
import type { TermName } from "./glossary.ts";

interface Props {
  label: string;
  term?: TermName;
  value: string;
  hint?: string;
  placeholder?: string;
  /** With it, the box takes several lines. */
  rows?: number;
  onChange(value: string): void;
}

export function TextField({ label, term, hint, rows, onChange, ...rest }: Props): ReactNode {
  const Box = rows ? "textarea" : "input";
  return (
    <Field label={label} term={term} hint={hint}>
      <Box
        className="field"
        dir="auto"
        spellCheck={false}
        autoCapitalize="off"
        rows={rows}
        data-spaced={!rows && rest.value.startsWith(" ") ? "" : undefined}
        {...rest}
        onChange={({ target }) => onChange(target.value)}
      />
    </Field>
  );
}
