import "./tool.css";
import type { ReactNode } from "react";

interface Props {
  label: string;
  className?: string;
  onSubmit(): void;
  children: ReactNode;
}

/** A card of fields that Enter submits. The spec's check says what is wrong with them, not the browser. */
export function SetupCard({ label, className = "", onSubmit, children }: Props): ReactNode {
  return (
    <form
      className={`card tool-setup ${className}`}
      aria-label={label}
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}
