import type { ReactNode } from "react";
import { JobStatus } from "../../run/JobStatus.tsx";
import { useBusy } from "../../run/job.ts";
import { useStudy } from "../../study/state/store.ts";
import { Button } from "../../ui/Button.tsx";
import { Term } from "../../ui/Term.tsx";
import { Curves } from "../charts/Curves.tsx";
import { binned, Densities } from "../charts/Densities.tsx";
import type { Series } from "../charts/series.tsx";
import type { Draft } from "../draft.ts";
import { pairOrder, studySetup } from "../specs.ts";
import { Result } from "./Result.tsx";
import { TrainSetup } from "./TrainSetup.tsx";
import { train, training, useTraining } from "./training.ts";

const seriesOf = ({ out }: { out: string }, look: number): Series => ({ id: out, name: out, look });

export function Train({ draft }: { draft: Draft }): ReactNode {
  const { order, live, made } = useTraining();
  const busy = useBusy(training);
  const done = made?.runs.map((run, i) => ({ ...run, ...run.metrics, ...seriesOf(run, i) }));
  const all = done ?? live.map((run, i) => ({ curve: run.curve, ...binned(run), ...seriesOf(run, i) }));
  return (
    <div className="form-beside">
      <TrainSetup draft={draft} busy={busy} />
      <div className="stack">
        <JobStatus job={training} />
        {order && made && done && <Result order={order} made={made} rows={done} />}
        <Curves all={all} steps={order?.spec.method === "train" ? order.spec.steps : 0} />
        {all.length > 0 && (
          <Densities
            all={all}
            caveat={
              made
                ? "Of the same vectors as the table above. Where they are few, a rare feature looks dead."
                : "A running mean over the training batches. A feature counts as alive while it has fired lately."
            }
          />
        )}
        {!busy && <PairOffer />}
        {all.length === 0 && (
          <p className="card empty-state">
            {busy
              ? "The curves appear once the data has been read and the first steps are done."
              : "Once you train, its curves and its features appear here, and the dictionary goes into the Library."}
          </p>
        )}
      </div>
    </div>
  );
}

function PairOffer(): ReactNode {
  useStudy((state) => state.spec);
  const { concept, baseline } = studySetup();
  return (
    <section className="card pair-offer" aria-label="A study on your own SAEs">
      <div>
        <h2>A study on your own SAEs</h2>
        <p className="frame-summary">
          Trains a coarse and a fine <Term name="Sparse autoencoder">SAE</Term> on the study’s prompts, then runs “
          {concept}” against “{baseline}” with them. For other text, edit the prompts in the Study view first.
        </p>
        <p className="small">
          Such SAEs see thousands of tokens, where published ones see billions. The study will say so.
        </p>
      </div>
      <Button icon="right" onPress={() => train(pairOrder)}>
        Train both and open the study
      </Button>
    </section>
  );
}
