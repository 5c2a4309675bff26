import "./diagnostics.css";
import { proxy } from "comlink";
import { type ReactNode, useEffect, useState } from "react";
import { askEngine } from "../engine.ts";
import { Button } from "../ui/Button.tsx";
import { CopyButton } from "../ui/CopyButton.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { Notice } from "../ui/Notice.tsx";
import { TaskProgress } from "../ui/TaskProgress.tsx";
import { makeReport, type Report, summaryOf } from "./report.ts";
import { useTask } from "./use-task.ts";

export default function DiagnosticsDialog({ onDismiss }: { onDismiss(): void }): ReactNode {
  const task = useTask("self-test");
  const [report, setReport] = useState<Report>();
  useEffect(() => void makeReport().then(setReport), []);

  const test = (): Promise<void> =>
    task.run(async (advance, warn) => {
      await askEngine((engine) => engine.testGpu(proxy(advance), proxy(warn)));
      setReport(await makeReport());
    });

  const action = (
    <CopyButton look="primary" text={report?.text ?? ""}>
      Copy
    </CopyButton>
  );
  return (
    <ModalDialog title="Diagnostics" dismiss="Close" onDismiss={onDismiss} action={action} wide>
      <p>
        Paste this into a bug report. It describes the browser and the computer, and holds none of your text or files.
        Loupe sends it nowhere.
      </p>
      <textarea
        className="field diagnostics-text"
        aria-label="Diagnostics text"
        readOnly
        rows={16}
        value={report?.text ?? "Asking the browser…"}
      />
      {task.fault && <Notice tone="fault">{task.fault.message}</Notice>}
      {report?.machine?.adapter && (
        <div className="diagnostics-test">
          {task.isRunning ? (
            <TaskProgress progress={task.progress} />
          ) : (
            <p role="status">
              <strong>GPU self-test:</strong> {summaryOf(report.machine)}.
            </p>
          )}
          <Button onPress={task.isRunning ? task.cancel : test}>{task.isRunning ? "Cancel" : "Test now"}</Button>
        </div>
      )}
    </ModalDialog>
  );
}
