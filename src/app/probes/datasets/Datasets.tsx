import "./datasets.css";
import type { ReactNode } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { LinkFault } from "../../shell/parts.tsx";
import { useDrops } from "../../ui/DropTarget.tsx";
import { Results } from "../Results.tsx";
import { datasetsForm, extracting, opening, probeSpecOf, probing, takeDrop } from "./form.ts";
import { NextTokens } from "./NextTokens.tsx";
import { OpenSet } from "./OpenSet.tsx";
import { ProbeSet } from "./ProbeSet.tsx";
import { SaveSet } from "./SaveSet.tsx";

export default function Datasets(): ReactNode {
  const { draft, fault } = datasetsForm.use();
  const { outcome, outdated } = useExperiment(probing, probeSpecOf(draft));
  useDrops(takeDrop);
  return (
    <>
      {fault && <LinkFault fault={fault} />}
      <div className="tool-pair">
        <OpenSet address={draft.address} />
        <SaveSet draft={draft} />
      </div>
      <JobStatus job={opening} />
      <JobStatus job={extracting} />
      <ProbeSet draft={draft} origin={outcome?.origin} outdated={outdated} />
      <JobStatus job={probing.job} kept="What has been downloaded is kept." />
      {outcome && <Results result={outcome.result} model={draft.model} chosen={draft} onChoose={datasetsForm.edit} />}
      <NextTokens draft={draft} />
    </>
  );
}
