import type { ReactNode } from "react";
import { JobStatus } from "../run/JobStatus.tsx";
import { Origin } from "../run/Origin.tsx";
import type { Shown } from "../study/state/study.ts";
import { Button } from "../ui/Button.tsx";
import { AnchorTable } from "./AnchorTable.tsx";
import { steerWith } from "./open.ts";
import { usualRow } from "./row.ts";
import { useOutcome } from "./runner.ts";
import { BATCHES_KEPT, anchorsRunner as runner } from "./runners.ts";
import { anchorsSpec, dictionaryOf } from "./specs.ts";

/** In the study: tests its anchors, and shows the outcome. */
export default function AnchorTests({ spec: study, result }: Pick<Shown, "spec" | "result">): ReactNode {
  const spec = anchorsSpec(study);
  const { outcome, outdated, busy } = useOutcome(runner, spec);
  const tests = outdated ? undefined : outcome?.result;
  return (
    <div className="stack">
      <JobStatus job={runner.job} kept={BATCHES_KEPT} />
      <AnchorTable
        anchors={result.coarse}
        tests={tests}
        controls={
          <Button icon="run" isPending={busy} onPress={() => runner.request(spec)}>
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
        {tests && outcome && <Origin origin={outcome.origin} outdated={false} verb="Test" />}
      </AnchorTable>
    </div>
  );
}
