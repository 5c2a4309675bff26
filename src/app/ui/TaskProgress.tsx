import "./task.css";
import type { ReactNode } from "react";
import { Label, ProgressBar } from "react-aria-components";
import { bytes, count, duration } from "../format.ts";
import type { Timed } from "./time-left.ts";

function amounts({ done, total, unit, secondsLeft }: Timed): string {
  const amount = {
    bytes: `${bytes(done)} of ${bytes(total)}`,
    tokens: `${count(done)} of ${count(total)} tokens`,
    steps: `${Math.floor((100 * done) / total)}%`,
  }[unit];
  return secondsLeft === null ? amount : `${amount} · about ${duration(secondsLeft)} left`;
}

export function TaskProgress({
  progress,
  label,
  note,
}: {
  progress: Timed | null;
  label?: string;
  note?: string;
}): ReactNode {
  const share = progress && progress.total > 0 ? progress.done / progress.total : 0;
  return (
    <ProgressBar className="task-progress" value={share * 100} isIndeterminate={!progress}>
      <Label>{label ?? progress?.stage ?? "Starting"}</Label>
      <span className="number">{progress && progress.total > 1 && amounts(progress)}</span>
      <div className="task-track" data-waiting={share === 0}>
        <div style={{ width: `${share * 100}%` }} />
      </div>
      {note && <p className="small">{note}</p>}
    </ProgressBar>
  );
}
