import "./segments.css";
import type { ReactNode } from "react";
import { ToggleButton, ToggleButtonGroup } from "react-aria-components";
import { Field } from "./Field.tsx";
import type { TermName } from "./glossary.ts";

interface Props<Value extends string> {
  label: string;
  value: Value;
  options: readonly (readonly [value: Value, title: string])[];
  onChange(value: Value): void;
}

/** One of several, in a form. */
export function Choice<Value extends string>(props: Props<Value> & { term?: TermName }): ReactNode {
  const { label, term, value, options, onChange } = props;
  return (
    <Field label={label} term={term}>
      <select className="field" value={value} onChange={({ target }) => onChange(options[target.selectedIndex][0])}>
        {options.map(([option, title]) => (
          <option key={option} value={option}>
            {title}
          </option>
        ))}
      </select>
    </Field>
  );
}

/** One of a few, all in sight: for a chart's header. Only a screen reader gets the label. */
export function Segments<Value extends string>({ label, value, options, onChange }: Props<Value>): ReactNode {
  return (
    <ToggleButtonGroup
      className="segments"
      aria-label={label}
      disallowEmptySelection
      selectedKeys={[value]}
      onSelectionChange={([key]) => onChange(key as Value)}
    >
      {options.map(([option, title]) => (
        <ToggleButton key={option} id={option}>
          {title}
        </ToggleButton>
      ))}
    </ToggleButtonGroup>
  );
}
