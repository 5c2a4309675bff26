import { type ReactNode, useEffect } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { useBusy } from "../../run/job.ts";
import { Answers } from "./Answers.tsx";
import { FeaturesOfRun } from "./Features.tsx";
import { reftForm, trainSpecs } from "./form.ts";
import { Loss } from "./Loss.tsx";
import { Pairs } from "./Pairs.tsx";
import { Trained } from "./Trained.tsx";
import { TrainSetup } from "./TrainSetup.tsx";
import { RUNS, training, useCurves } from "./training.ts";

export function Train(): ReactNode {
  const { draft } = reftForm.use();
  const specs = trainSpecs(draft);
  const main = useExperiment(RUNS[0], specs[0]);
  const beside = useExperiment(RUNS[1], specs[specs.length - 1]);
  const hasBeside = specs.length > 1 && beside.outcome !== null && !beside.outdated;
  const runs = [main.outcome, hasBeside && beside.outcome].filter((run) => !!run);

  const isBusy = useBusy(training);
  const isStopped = training.use(({ phase }) => phase.is === "cancelled");
  const live = useCurves();
  const curves = (isBusy || isStopped) && live;
  const key = JSON.stringify(specs);
  // What was wrong with one set-up says nothing about the next.
  useEffect(() => void (training.use.getState().phase.is === "failed" && training.dismiss()), [key]);

  return (
    <>
      <TrainSetup
        specs={specs}
        origin={main.outcome?.origin}
        isOpening={main.controls.isOpening}
        outdated={main.outdated || (specs.length > 1 && !hasBeside)}
      />
      {curves ? (
        <Loss curves={curves} prefers={draft.prefers} />
      ) : (
        runs.length > 0 && (
          <div className="uneven-pair reft-results">
            <Answers runs={runs} />
            <div className="stack">
              <Loss
                curves={runs.map(({ spec, result }) => ({ spec, loss: result.loss }))}
                prefers={runs[0].result.objective === "preference"}
              />
              <Trained runs={runs} />
            </div>
          </div>
        )
      )}
      <Pairs draft={draft} />
      {!curves && main.outcome && <FeaturesOfRun run={main.outcome} />}
    </>
  );
}
