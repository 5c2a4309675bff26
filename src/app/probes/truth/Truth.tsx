import "./truth.css";
import type { ReactNode } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { useDrops } from "../../ui/DropTarget.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { Answers } from "./Answers.tsx";
import { judging, keeping, specOf, takeDrop, truthForm } from "./form.ts";
import { Kept } from "./Kept.tsx";
import { Layers } from "./Layers.tsx";
import { Pushes } from "./Pushes.tsx";
import { Readers } from "./Readers.tsx";
import { Transfer } from "./Transfer.tsx";
import { TruthSetup } from "./TruthSetup.tsx";

export default function Truth(): ReactNode {
  const { draft, fault } = truthForm.use();
  const { outcome, outdated } = useExperiment(judging, specOf(draft));
  useDrops(takeDrop);
  const view = outcome && {
    result: outcome.result,
    alpha: outcome.spec.alpha,
    reader: draft.reader,
    task: draft.task,
    on: Math.min(draft.on, outcome.result.datasets.length - 1),
  };
  return (
    <>
      <TruthSetup draft={draft} fault={fault} origin={outcome?.origin} outdated={outdated} />
      <JobStatus job={keeping} />
      {outcome?.result.notes.map((note) => (
        <Notice key={note} tone="caution">
          {note}
        </Notice>
      ))}
      {view && (
        <>
          <Readers {...view} />
          <div className="tool-pair">
            <Layers {...view} />
            <Answers {...view} />
          </div>
          <div className="tool-pair">
            <Transfer {...view} />
            <Pushes {...view} />
          </div>
          <Kept {...view} model={outcome.spec.model} />
        </>
      )}
    </>
  );
}
