/** A view of several parts. Its address holds the part on show, and each part's form: `model.lens.text=…`. */
import "./parts.css";
import type { ReactNode } from "react";
import { isTool } from "../../experiments/sharing/tools.ts";
import { useFile } from "../sharing/file.ts";
import { Notice } from "../ui/Notice.tsx";
import { useLinkFault } from "./address.ts";
import { CrashGuard } from "./CrashGuard.tsx";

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

/** A tool's result in a `.loupe` file is known to be as it was saved, but only drawing it shows that it is whole. */
const UNDRAWN = (
  <Notice tone="fault" title="The file’s result could not be drawn">
    It is not as Loupe writes one, so another program may have changed it. Ask for a new copy. To use this tool
    meanwhile, close the file, above. Your own runs are untouched.
  </Notice>
);

export function PartsView<Part extends string>(props: Props<Part>): ReactNode {
  const { title, question, parts, current, onChoose, fault, className = "", children } = props;
  const from = useFile((file) => (file.opened?.runs.some(({ spec }) => isTool(spec)) ? file.from : undefined));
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
      <CrashGuard key={`${current} ${from}`} notice={from && UNDRAWN}>
        {children}
      </CrashGuard>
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
