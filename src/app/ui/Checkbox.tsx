import "./controls.css";
import type { ReactNode } from "react";

interface Props {
  value: boolean;
  isDisabled?: boolean;
  className?: string;
  onChange(isOn: boolean): void;
  /** Its label. */
  children: ReactNode;
}

export function Checkbox({ value, isDisabled, className = "", onChange, children }: Props): ReactNode {
  return (
    <label className={`check ${className}`}>
      <input
        type="checkbox"
        checked={value}
        disabled={isDisabled}
        onChange={({ target }) => onChange(target.checked)}
      />
      {children}
    </label>
  );
}
