import type { ReactNode } from "react";
import { Button } from "../ui/Button.tsx";
import { requestRun, studyJob } from "./state/run.ts";

export function RunButton(): ReactNode {
  const busy = studyJob.use(({ phase }) => phase.is === "checking" || phase.is === "running");
  return (
    <Button look="primary" icon="run" isPending={busy} onPress={requestRun}>
      Run
    </Button>
  );
}
