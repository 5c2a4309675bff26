import type { ReactNode } from "react";
import { JobStatus } from "../../run/JobStatus.tsx";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import type { useApplying } from "./applying.ts";
/** A run that nobody asked for shows no progress bar, which would flash up at every key and pull the page to itself. */
export function Status({
  job,
  result,
  isWaiting,
  run,
  verb,
}: ReturnType<typeof useApplying> & { verb: string }): ReactNode {
  const { phase } = job.use();
  if (!isWaiting) {
    if (phase.is === "failed") return <Notice tone="fault">{phase.fault.message}</Notice>;
    return phase.is === "running" && !result && <p className="small">Working…</p>;
  }
  return (
    <>
      {phase.is !== "running" && (
        <Button icon="run" onPress={run}>
          {verb}
        </Button>
      )}
      <JobStatus job={job} />
    </>
  );
}
