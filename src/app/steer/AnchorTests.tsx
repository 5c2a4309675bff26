import type { ReactNode } from "react";
import { useExperiment } from "../run/experiment.ts";
import { JobStatus } from "../run/JobStatus.tsx";
import { Origin } from "../run/Origin.tsx";
import type { Shown } from "../study/state/study.ts";
import { Button } from "../ui/Button.tsx";
import { AnchorTable } from "./AnchorTable.tsx";
import { BATCHES_KEPT, testingAnchors } from "./experiments.ts";
import { steerWith } from "./open.ts";
import { usualRow } from "./row.ts";
import { anchorsSpec, dictionaryOf } from "./specs.ts";

/** In the study: tests its anchors, and shows the outcome. */
export default function AnchorTests({ spec: study, result }: Pick<Shown, "spec" | "result">): ReactNode {
  const spec = anchorsSpec(study);
  const { outcome, outdated, busy } = useExperiment(testingAnchors, spec);
  const tests = outdated ? undefined : outcome?.result;
  return (
    <div className="stack">
      <JobStatus job={testingAnchors.job} kept={BATCHES_KEPT} />
      <AnchorTable
        anchors={result.coarse}
        tests={tests}
        controls={
          <Button icon="run" isPending={busy} onPress={() => testingAnchors.run(spec)}>
            Test
          </Button>
        }
        actionTitle="Try it"
        action={(anchor) => (
          <Button
            look="quiet"
            icon="sliders"
            aria-label={`Steer a text with anchor ${anchor.index}`}
            onPress={() =>
              steerWith(
                usualRow(dictionaryOf(study, "coarse"), anchor.index, anchor.evidence.maxActivation),
                study.model,
              )
            }
          />
        )}
      >
        {tests && outcome && <Origin job={testingAnchors.job} origin={outcome.origin} outdated={false} verb="Test" />}
      </AnchorTable>
    </div>
  );
}
