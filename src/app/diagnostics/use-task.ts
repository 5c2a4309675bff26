import { useEffect, useState } from "react";
import type { Channel, Report, Warn } from "../../../workers/api.ts";
import { cancelTask } from "../engine.ts";
import { type Fault, faultOf } from "../fault.ts";
import { type Timed, timed } from "../ui/time-left.ts";

interface DialogTask {
  isRunning: boolean;
  progress: Timed | null;
  /** An error or a warning. */
  fault: Fault | undefined;
  run(work: (report: Report, warn: Warn) => Promise<void>): Promise<void>;
  cancel(): void;
}

/** A task of the engine that ends when its dialog closes. */
export function useTask(channel: Channel): DialogTask {
  const [running, setRunning] = useState<{ progress: Timed | null }>();
  const [fault, setFault] = useState<Fault>();
  useEffect(() => () => cancelTask(channel), [channel]);

  const report: Report = (now) => setRunning((before) => before && { progress: timed(before.progress, now) });
  return {
    isRunning: running !== undefined,
    progress: running?.progress ?? null,
    fault,
    cancel: () => cancelTask(channel),
    async run(work) {
      setFault(undefined);
      setRunning({ progress: null });
      try {
        await work(report, (message) => setFault({ name: "Warning", message }));
      } catch (error) {
        if (faultOf(error).name !== "AbortError") setFault(faultOf(error));
      }
      setRunning(undefined);
    },
  };
}
