/** A view of several parts. Its address holds the part on show, and each part's form: `model.lens.text=…`. */
import "./parts.css";
import type { ReactNode } from "react";
import { Notice } from "../ui/Notice.tsx";
import { useLinkFault } from "./address.ts";

interface Props<Part extends string> {
  title: string;
  /** What the view is for, in a sentence or two. */
  question: ReactNode;
  parts: readonly (readonly [part: Part, title: string])[];
  current: Part;
  onChoose(part: Part): void;
  /** Why the view's own fields could not be read. */
  fault?: string;
  className?: string;
  children: ReactNode;
}

export function PartsView<Part extends string>(props: Props<Part>): ReactNode {
  const { title, question, parts, current, onChoose, fault, className = "", children } = props;
  return (
    <div className={`view view-of-parts ${className}`}>
      <header className="view-header">
        <h1>{title}</h1>
        <p className="view-question">{question}</p>
        <nav className="parts" aria-label="Parts of this view">
          {parts.map(([part, name]) => (
            <button
              key={part}
              type="button"
              aria-current={part === current ? "page" : undefined}
              onClick={() => part !== current && onChoose(part)}
            >
              {name}
            </button>
          ))}
        </nav>
      </header>
      <LinkFault fault={fault} />
      {children}
    </div>
  );
}

/** `fault`: why the view's own fields could not be read. */
export function LinkFault({ fault }: { fault?: string }): ReactNode {
  const message = useLinkFault() ?? fault;
  return (
    message && (
      <Notice tone="fault" title="This link could not be opened">
        {message}
      </Notice>
    )
  );
}
