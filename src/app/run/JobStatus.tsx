import "./job.css";
import { type ReactNode, useEffect, useRef } from "react";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { DownloadDialog } from "./DownloadDialog.tsx";
import { FaultNotice } from "./FaultNotice.tsx";
import type { Job } from "./job.ts";
import { RunProgress } from "./RunProgress.tsx";

const STOPS = { cancelled: "The run was cancelled", interrupted: "The run was interrupted when the page reloaded" };

interface Props {
  job: Job;
  /** What a cancel or a reload leaves, where nothing else says so. */
  kept?: string;
  /** The button that follows them. */
  again?: string;
  /** It may start unasked, so it scrolls nothing. */
  isQuiet?: boolean;
}

export function JobStatus({ job, kept, again = "Run again", isQuiet }: Props): ReactNode {
  const { phase, warnings } = job.use();
  const box = useRef<HTMLDivElement>(null);
  // The button may be a screen away.
  useEffect(() => {
    if (!isQuiet && ["running", "failed", "interrupted"].includes(phase.is))
      box.current?.scrollIntoView({ block: "nearest" });
  }, [phase.is, isQuiet]);
  const retry = (): void => void job.request();
  const dismiss = (): void => job.dismiss();
  return (
    <div className="job-status" ref={box}>
      {phase.is === "asking" && (
        <DownloadDialog downloads={phase.downloads} onAgree={() => job.agree(phase.downloads)} onDismiss={dismiss} />
      )}
      {phase.is === "running" && (
        <RunProgress progress={phase.progress} cancelling={phase.cancelling} onCancel={() => job.cancel()} />
      )}
      {(phase.is === "cancelled" || phase.is === "interrupted") && kept && (
        <Notice
          tone="info"
          title={STOPS[phase.is]}
          actions={<Button onPress={retry}>{again}</Button>}
          onDismiss={dismiss}
        >
          {kept}
        </Notice>
      )}
      {phase.is === "failed" && <FaultNotice fault={phase.fault} onRetry={phase.retry ?? retry} onDismiss={dismiss} />}
      {warnings.map((warning) => (
        <Notice key={warning} tone="caution">
          {warning}
        </Notice>
      ))}
    </div>
  );
}
