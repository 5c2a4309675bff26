import type { ReactNode } from "react";
import { TRANSCODERS_EXAMPLE } from "../../../experiments/examples/transcoders.ts";
import type { SetTrainingResult } from "../../../methods/set-training/result.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { useBusy } from "../../run/job.ts";
import { fetchSaved } from "../../saved.ts";
import { Notice } from "../../ui/Notice.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import { Curves } from "../charts/Curves.tsx";
import type { Draft } from "../draft.ts";
import { Layers } from "./Layers.tsx";
import { ExampleCard, MadeCard } from "./SetCards.tsx";
import { SetSetup } from "./SetSetup.tsx";
import { withText } from "./spec.ts";
import { setTraining, useSetTraining } from "./training.ts";

const CAVEAT =
  "These are means over the layers, in standardised units. " +
  "They are measured on the training batches, so they flatter a set that has little data.";

export function Sets({ draft }: { draft: Draft }): ReactNode {
  const { spec, curve, made } = useSetTraining();
  const busy = useBusy(setTraining);
  const { value: example, fault } = useAnswer(
    spec ? undefined : TRANSCODERS_EXAMPLE.file,
    fetchSaved<SetTrainingResult>,
  );
  const [result, name] = [made ?? example, spec?.out ?? "The example’s transcoders"];
  return (
    <div className="form-beside">
      <SetSetup draft={withText(draft)} busy={busy} />
      <div className="stack">
        <JobStatus job={setTraining} />
        {fault && (
          <Notice tone="fault" title="The download failed">
            {fault}
          </Notice>
        )}
        {spec && made && <MadeCard made={made} model={spec.model} />}
        {example && <ExampleCard result={example} />}
        {result && <Layers result={result} />}
        <Curves
          all={[{ id: name, name, look: 0, curve: result?.curve ?? curve }]}
          steps={spec?.steps}
          caveat={CAVEAT}
        />
        {!result && curve.length === 0 && (
          <p className="card empty-state">
            {busy
              ? "The curves appear once the data has been read and the first steps are done."
              : "Once you train, its curves and its figures appear here, and the set goes into the Library."}
          </p>
        )}
      </div>
    </div>
  );
}
