import "./field.css";
import type { ReactNode } from "react";
import type { TermName } from "./glossary.ts";
import { Term } from "./Term.tsx";

interface Props {
  label: string;
  /** The entry of the glossary that the label opens. */
  term?: TermName;
  hint?: string;
  /** One input, select or textarea. */
  children: ReactNode;
}

/** A control under its label. */
export function Field({ label, term, hint, children }: Props): ReactNode {
  return (
    <div className="labelled">
      {/* A label may hold no second control, so the term stands before it. */}
      {term && <Term name={term}>{label}</Term>}
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children. */}
      <label>
        <span className={term && "visually-hidden"}>{label}</span>
        {children}
      </label>
      {hint && <p className="small">{hint}</p>}
    </div>
  );
}
