import "./figures.css";
import type { ReactNode } from "react";
import type { Estimate } from "../../methods/steering/result.ts";
import { bounds } from "../format.ts";

interface Props {
  label: string;
  className?: string;
  children: ReactNode;
}

/** A table that scrolls sideways where it must. */
export function Figures({ label, className = "", children }: Props): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard.
    <section className={`figure-table scrolls-sideways ${className}`} aria-label={label} tabIndex={0}>
      <table>{children}</table>
    </section>
  );
}

export function EstimateCell({ estimate, write }: { estimate?: Estimate; write(value: number): string }): ReactNode {
  if (!estimate) return null;
  return (
    <td className="number">
      <span className="mean">{write(estimate.mean)}</span>{" "}
      <span className="small bounds">{bounds(estimate, write)}</span>
    </td>
  );
}
