import { type ReactNode, useState } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { Origin } from "../../run/Origin.tsx";
import { useStudy } from "../../study/state/study.ts";
import { Button } from "../../ui/Button.tsx";
import { type Draft, edit } from "../draft.ts";
import { BATCHES_KEPT, comparing } from "../experiments.ts";
import { comparisonSpec } from "../specs.ts";
import { ArmsSetup } from "./ArmsSetup.tsx";
import { Findings } from "./Findings.tsx";

export function Compare({ draft }: { draft: Draft }): ReactNode {
  const study = useStudy((state) => state.spec);
  const spec = comparisonSpec(draft, study);
  const { outcome, outdated, busy, controls } = useExperiment(comparing, spec);
  // An arm that was brought here shows only in the set-up, until it has been run.
  const [editing, setEditing] = useState(draft.arm !== undefined);
  return (
    <>
      <div className="steer-bar">
        {outcome ? (
          <Origin job={comparing.job} origin={outcome.origin} outdated={outdated} verb="Run" />
        ) : (
          <p className="small">
            For the study of “<bdi>{study.concept}</bdi>”.
          </p>
        )}
        <div className="side-run">
          <Button icon={editing ? "up" : "edit"} aria-expanded={editing} onPress={() => setEditing(!editing)}>
            {editing ? "Hide set-up" : "Edit set-up"}
          </Button>
          <Button look="primary" icon="run" isPending={busy} onPress={() => comparing.run(spec)}>
            Run
          </Button>
        </div>
      </div>
      <JobStatus job={comparing.job} kept={BATCHES_KEPT} />
      {editing && <ArmsSetup draft={draft} study={study} />}
      {outcome ? (
        <Findings result={outcome.result} choice={draft} onChoose={edit} />
      ) : (
        <p className="card empty-state">
          {controls.isOpening
            ? "Opening…"
            : "Does an anchor steer better together with its sub-features than either does alone? " +
              (busy ? "The answer will appear here." : "Press Run to find out; without a GPU it takes some minutes.")}
        </p>
      )}
    </>
  );
}
