import { type ReactNode, useEffect } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { count } from "../../format.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { useBusy } from "../../run/job.ts";
import { Button } from "../../ui/Button.tsx";
import { Term } from "../../ui/Term.tsx";
import { Curves } from "../charts/Curves.tsx";
import { type Figure, FigureTable, MAIN_FIGURES, rowsOf } from "../charts/FigureTable.tsx";
import { Frontier } from "../charts/Frontier.tsx";
import { type Draft, edit } from "../draft.ts";
import { MethodSelect, MoreOptions, OptionFields } from "../OptionFields.tsx";
import { optionsOf, RARE_OPTIONS, SIZES, TOY_OPTIONS } from "../options.ts";
import { toySizes } from "../specs.ts";
import { Recovery, recoveredAmong } from "./Recovery.tsx";
import { play, playing, playOnOpening, setTrials, type Trial, toyKey, useTrials } from "./trials.ts";

const FIGURES: Figure<Trial & Trial["metrics"]>[] = [
  { title: "Recovered", term: "True feature", of: ({ cosines = [] }) => recoveredAmong(cosines), format: count },
  ...MAIN_FIGURES,
];

export function Toy({ draft }: { draft: Draft }): ReactNode {
  const { trials, live, steps } = useTrials();
  const busy = useBusy(playing);
  useEffect(() => playOnOpening(draft), [draft]);
  const toy = toyKey(draft);
  const done = trials.filter((trial) => trial.toy === toy).map((trial) => ({ ...trial, ...trial.metrics }));
  const all = [...done.filter(({ id }) => !live.some((run) => run.id === id)), ...live];
  const empty = busy ? "Training…" : "Nothing has been tried on this toy yet. Press Train.";
  return (
    <div className="form-beside">
      <ToySetup draft={draft} busy={busy} />
      <div className="stack">
        <JobStatus job={playing} kept="A sparse autoencoder keeps its checkpoint." />
        <div className="dictionaries-pair">
          <Recovery of={all.find(({ id }) => id === draft.chosen) ?? all.at(-1)} empty={empty} />
          <Frontier
            points={done.map((trial) => ({ ...trial, fidelity: trial.varianceExplained }))}
            measure="Variance explained"
            empty={empty}
            caveat={
              "Rebuilding is not finding: PCA with a component for each dimension explains all the variance. " +
              "See how many it recovers."
            }
          />
        </div>
        <Curves all={all} steps={steps} />
        {done.length > 0 && (
          <ChartFrame
            title="Trials on this toy"
            summary={
              <>
                Measured on <Term name="Held-out vectors">held-out vectors</Term>. Choose one to see what it recovered.
              </>
            }
            caveat="Each is one run. Another seed gives somewhat other figures."
            controls={
              <Button look="quiet" onPress={() => setTrials(trials.filter((trial) => trial.toy !== toy))}>
                Clear
              </Button>
            }
            drawn={false}
            rows={() => rowsOf(done, FIGURES)}
          >
            {() => <FigureTable rows={done} figures={FIGURES} />}
          </ChartFrame>
        )}
      </div>
    </div>
  );
}

function ToySetup({ draft, busy }: { draft: Draft; busy: boolean }): ReactNode {
  const { toyMethod, toyOptions } = draft;
  // A toy has no model, and so no loss but its own.
  const rare = optionsOf(toyMethod, RARE_OPTIONS).filter((name) => name !== "loss");
  const fields = { typed: toyOptions, onChange: (typed: Draft["options"]) => edit({ toyOptions: typed }) };
  return (
    <section className="card side-form" aria-label="The toy’s set-up">
      <p className="setup-lead">
        The toy’s vectors are sums of a few known directions, in <Term name="Superposition">superposition</Term>. Which
        methods find them again?
      </p>
      <OptionFields names={TOY_OPTIONS} typed={draft.toy} onChange={(toy) => edit({ toy })} />
      <MethodSelect value={toyMethod} onChange={(method) => edit({ toyMethod: method })} />
      <OptionFields
        {...fields}
        names={optionsOf(toyMethod, SIZES)}
        usual={toyKey(draft) ? toySizes(draft) : undefined}
      />
      <div className="side-run">
        <Button look="primary" icon="run" isPending={busy} onPress={play}>
          Train
        </Button>
      </div>
      {rare.length > 0 && (
        <MoreOptions set={rare.filter((name) => toyOptions[name]).length}>
          <OptionFields {...fields} names={rare} explained />
        </MoreOptions>
      )}
    </section>
  );
}
