import { type ReactNode, useRef } from "react";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { Origin } from "../../run/Origin.tsx";
import { useStudy } from "../../study/state/study.ts";
import { Button } from "../../ui/Button.tsx";
import { type Draft, edit } from "../draft.ts";
import { sweeping } from "../experiments.ts";
import { usualModel } from "../open.ts";
import { featureRows, sweepSpec } from "../specs.ts";
import { Controls } from "./Controls.tsx";
import { NextTokens } from "./NextTokens.tsx";
import { SideBySide, SweepTable } from "./Texts.tsx";

export function Write({ draft }: { draft: Draft }): ReactNode {
  const { shown } = useStudy();
  const results = useRef<HTMLDivElement>(null);
  const [rows, model] = [featureRows(draft, shown), draft.model ?? usualModel()];
  const spec = sweepSpec(draft, rows, model);
  const { outcome, outdated, busy, controls } = useExperiment(sweeping, spec);
  const setMultiple = (multiple: number): void => edit({ multiple });
  const result = outcome?.result;
  const chosen = result?.rows.find((row) => row.multiple === draft.multiple) ?? result?.rows[1];

  function run(multiples?: number[]): void {
    setMultiple(1);
    void sweeping.run({ ...spec, multiples });
    // Below many directions, or in one column, the buttons are far from what they bring.
    const top = results.current?.getBoundingClientRect().top ?? 0;
    if (top < 0 || top > innerHeight / 2) results.current?.scrollIntoView();
  }

  return (
    <div className="form-beside steer-write">
      <Controls draft={draft} rows={rows} model={model}>
        <Button look="primary" icon="run" isPending={busy} onPress={() => run([1])}>
          Write
        </Button>
        <Button icon="sliders" isPending={busy} onPress={() => run()}>
          Sweep strengths
        </Button>
      </Controls>
      <div className="stack" ref={results}>
        <JobStatus job={sweeping.job} kept="The text so far is kept." />
        {outcome && result && chosen ? (
          <>
            <SideBySide result={result} chosen={chosen}>
              <Origin
                job={sweeping.job}
                origin={chosen.fluency ? outcome.origin : "unfinished"}
                outdated={outdated}
                verb="Write"
              />
            </SideBySide>
            {result.rows.length > 2 && <SweepTable result={result} chosen={chosen} onChoose={setMultiple} />}
            <NextTokens row={chosen} />
          </>
        ) : (
          <p className="card empty-state">
            {busy
              ? "The texts appear here as they are written."
              : controls.isOpening
                ? "Opening…"
                : "Press Write to see the model continue the prompt, with and without steering."}
          </p>
        )}
      </div>
    </div>
  );
}
