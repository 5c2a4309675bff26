import type { ReactNode } from "react";
import { DownloadDialog } from "../run/DownloadDialog.tsx";
import { FaultActions } from "../run/FaultNotice.tsx";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { TaskProgress } from "../ui/TaskProgress.tsx";
import { cancelJob, type Kind, useConsent, usePhase } from "./jobs.ts";
import type { Setup } from "./setup.ts";

interface Props {
  kind: Kind;
  setup: Setup;
  /** The button that starts it. */
  action: string;
  onStart(): void;
  /** What it would bring. */
  children: ReactNode;
}

/** Stands where something has yet to be computed: the offer, then progress, or what went wrong. */
export function JobStatus({ kind, setup, action, onStart, children }: Props): ReactNode {
  const phase = usePhase(kind, setup);
  if (phase?.is === "failed") {
    return (
      <Notice tone="fault" actions={<FaultActions fault={phase.fault} onRetry={onStart} />}>
        {phase.fault.message}
      </Notice>
    );
  }
  const isRunning = phase?.is === "running";
  return (
    <div className="job">
      {isRunning ? (
        <TaskProgress progress={phase.progress} />
      ) : (
        <p role="status">
          {phase?.is === "cancelled" && <strong>Cancelled. </strong>}
          {children}
        </p>
      )}
      <Button onPress={isRunning ? () => cancelJob(kind) : onStart}>{isRunning ? "Cancel" : action}</Button>
    </div>
  );
}

/** Long work goes on when another dictionary or corpus is chosen, and all else waits for it. */
export function JobElsewhere({ kind, setup }: { kind: "index" | "map" | "vocabulary"; setup: Setup }): ReactNode {
  const phase = usePhase(kind, setup, "elsewhere");
  if (phase?.is !== "running") return null;
  return (
    <div className="card">
      <div className="job">
        <TaskProgress
          progress={phase.progress}
          note={`The ${kind} for the dictionary and corpus that you had before.`}
        />
        <Button onPress={() => cancelJob(kind)}>Cancel</Button>
      </div>
    </div>
  );
}

export function ConsentDialog(): ReactNode {
  const consent = useConsent();
  if (!consent) return null;
  const { downloads, answer } = consent;
  return <DownloadDialog downloads={downloads} onAgree={() => answer(true)} onDismiss={() => answer(false)} />;
}
