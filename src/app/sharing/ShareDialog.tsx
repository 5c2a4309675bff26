import "./share.css";
import { type ReactNode, useEffect, useState } from "react";
import { faultOf } from "../fault.ts";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { ActivationsStep } from "./ActivationsStep.tsx";
import { FileStep } from "./FileStep.tsx";
import { type RunOnShow, runsOnShow, showsTool, toolRuns } from "./gather.ts";
import { LinkStep } from "./LinkStep.tsx";
import { PythonStep } from "./PythonStep.tsx";
import { ReportStep } from "./ReportStep.tsx";
import { setWay, type Way } from "./ShareMenu.tsx";

export default function ShareDialog({ way }: { way: Way }): ReactNode {
  const [found, setFound] = useState<{ runs: RunOnShow[]; fault?: string }>();
  useEffect(() => {
    runsOnShow().then(
      (runs) => setFound({ runs }),
      (error) => setFound({ runs: [], fault: faultOf(error).message }),
    );
  }, []);
  const close = (): void => setWay(null);
  if (!found) return null;

  const { runs, fault } = found;
  const study = runs.find((run) => run.method === "study");
  const isOfTools = showsTool();
  const filed = isOfTools ? toolRuns() : runs;
  if (way === "link") return <LinkStep onFile={filed.length > 0 ? () => setWay("file") : undefined} onClose={close} />;
  if (way === "file" && filed.length > 0) return <FileStep runs={filed} onClose={close} />;
  if (way === "report" && runs.length > 0) return <ReportStep runs={runs} onClose={close} />;
  if (way === "python" && study) return <PythonStep run={study} onClose={close} />;
  if (way === "activations" && study) return <ActivationsStep run={study} onClose={close} />;
  return (
    <ModalDialog title="There is no result yet" dismiss="Close" onDismiss={close}>
      <p>
        {fault ??
          (isOfTools && way === "file"
            ? "Run this tool first; until then, a link carries its set-up. " +
              "A trained lens or a saved probe does not go " +
              "into a Loupe file: export it in the Library."
            : "Run the study first. Until then, a link carries its set-up.")}
      </p>
    </ModalDialog>
  );
}
