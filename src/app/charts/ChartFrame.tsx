import "./frame.css";
import { type ReactNode, useContext, useId, useRef } from "react";
import type { Rows } from "./csv.ts";
import { ExportMenu } from "./ExportMenu.tsx";
import { Paper } from "./paper.tsx";
import { useSize } from "./use-size.ts";

interface Props {
  title: string;
  /** What it shows. */
  summary: ReactNode;
  /** What may not be concluded from it. */
  caveat: ReactNode;
  /** Stands in for a chart that has nothing to draw. */
  empty?: string | false;
  /** Left out, like the caveat, while the card holds only the fields that lead to a result. */
  rows?(): Rows;
  /** Whether the content is one SVG, drawn to the width that it is given. */
  drawn?: boolean;
  controls?: ReactNode;
  className?: string;
  /** For a chart that fills whatever height its neighbour gives the row, from this on. */
  minHeight?: number;
  children(width: number, height: number): ReactNode;
}

/** The card around every chart and table: title, sentences, export, and the width to draw at. */
export function ChartFrame(props: Props): ReactNode {
  const { title, summary, caveat, empty, rows, drawn = true, controls, className = "", minHeight, children } = props;
  const paper = useContext(Paper);
  const heading = useId();
  const body = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(body, !!minHeight);

  function content(): ReactNode {
    if (!paper) return width > 0 && children(width, Math.max(height, minHeight ?? 0));
    if (!drawn) return children(paper.wide, 0);
    // The document's style sheet shows the one that fits.
    return Object.entries(paper).map(([name, fixed]) => (
      <div key={name} data-drawn={name}>
        {children(fixed, minHeight ?? 0)}
      </div>
    ));
  }

  return (
    <section className={`card frame ${className}`} aria-labelledby={heading}>
      <header>
        <h2 id={heading}>{title}</h2>
        {!paper && controls && <div className="frame-controls">{controls}</div>}
        {!paper && !empty && rows && <ExportMenu title={title} rows={rows} body={body} />}
      </header>
      <p className="frame-summary">{summary}</p>
      <div className="frame-body" data-scrolls={drawn && !empty}>
        <div ref={body} style={minHeight && !empty && !paper ? { minHeight, contain: "size" } : undefined}>
          {empty ? <p className="frame-empty">{empty}</p> : content()}
        </div>
      </div>
      {!empty && caveat && <p className="frame-caveat small">{caveat}</p>}
    </section>
  );
}
