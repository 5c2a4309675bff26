import { type ReactNode, useState } from "react";
import { Field } from "./Field.tsx";
import type { TermName } from "./glossary.ts";

interface Props {
  label: string;
  term?: TermName;
  value: number;
  range?: [min: number, max?: number];
  step?: number;
  onChange(value: number): void;
}

/** What is half typed stays in the box until it is left; the last number that could be read is what counts. */
export function NumberField({ label, term, value, range, step, onChange }: Props): ReactNode {
  const [typed, setTyped] = useState<string | null>(null);
  return (
    <Field label={label} term={term}>
      <input
        className="field number"
        type="number"
        min={range?.[0]}
        max={range?.[1]}
        step={step ?? "any"}
        value={typed ?? value}
        onBlur={() => setTyped(null)}
        onChange={({ target }) => {
          setTyped(target.value);
          if (Number.isFinite(target.valueAsNumber)) onChange(target.valueAsNumber);
        }}
      />
    </Field>
  );
}
