import type { ReactNode } from "react";
import type { TermName } from "./glossary.ts";
import { Term } from "./Term.tsx";

interface Column {
  /** The term itself by default. */
  title?: ReactNode;
  /** What the title explains when pressed. */
  term?: TermName;
  className?: string;
}

interface Props {
  /** A string is a plain title. What is false or missing is left out, for a column that not every result has. */
  columns: readonly (Column | string | false | null | undefined)[];
  className?: string;
}

/** A column of text, which a table of figures aligns to the left. */
export const wordy = (title: string): Column => ({ title, className: "wordy" });

export function TableHead({ columns, className }: Props): ReactNode {
  const shown = columns.flatMap((each): Column | [] => (typeof each === "string" ? { title: each } : each || []));
  return (
    <thead>
      <tr className={className}>
        {shown.map(({ title, term, className }, place) => (
          <th key={place} scope="col" className={className}>
            {term ? <Term name={term}>{title}</Term> : title}
          </th>
        ))}
      </tr>
    </thead>
  );
}
