import type { ReactNode } from "react";
import type { Evaluation } from "../../../methods/evaluation/result.ts";
import { useItems } from "../../library/items.ts";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { Origin } from "../../run/Origin.tsx";
import { useStudy } from "../../study/state/store.ts";
import { Densities } from "../charts/Densities.tsx";
import { Frontier } from "../charts/Frontier.tsx";
import { type Draft, edit, useText } from "../draft.ts";
import { useDropped } from "../dropped.ts";
import { evaluationSpec } from "../specs.ts";
import { CompareSetup } from "./CompareSetup.tsx";
import { evaluating } from "./evaluation.ts";
import { Matches } from "./Matches.tsx";
import { Measures } from "./Measures.tsx";
import { distinct, idOf, nameOf } from "./names.ts";

export function Compare({ draft }: { draft: Draft }): ReactNode {
  // All three are read by `evaluationSpec`.
  useText();
  useDropped();
  useStudy((state) => state.spec);
  const { outcome, outdated, looking, busy } = useExperiment(evaluating, () => evaluationSpec(draft));
  return (
    <div className="form-beside">
      <CompareSetup draft={draft}>
        {outcome && <Origin job={evaluating.job} origin={outcome.origin} outdated={outdated} verb="Evaluate" />}
      </CompareSetup>
      <div className="stack">
        <JobStatus job={evaluating.job} kept="The activations and the figures so far are stored." />
        {outcome ? (
          <Results evaluation={outcome.result} fidelity={draft.fidelity} />
        ) : (
          !busy && (
            <p className="card empty-state">
              {looking
                ? "Opening the comparison…"
                : "These dictionaries have not been compared in this browser. Press Evaluate."}
            </p>
          )
        )}
      </div>
    </div>
  );
}

const inLayer = (layer?: number): string => (layer === undefined ? "" : `, layer ${layer}`);

function Results({ evaluation, fidelity }: { evaluation: Evaluation; fidelity: Draft["fidelity"] }): ReactNode {
  const items = useItems((state) => state.items) ?? [];
  const names = distinct(evaluation.dictionaries.map(({ name, layer }) => nameOf(name, items) + inLayer(layer)));
  const all = evaluation.dictionaries.map((one, look) => ({
    ...one,
    id: idOf(one.name) + inLayer(one.layer),
    name: names[look],
    look,
  }));
  const points = all.flatMap((one) => {
    const value = fidelity === "loss" ? one.loss?.recovered : one.varianceExplained;
    return typeof value === "number" ? [{ ...one, fidelity: value }] : [];
  });
  const measures = (
    <select
      className="field"
      aria-label="Measure of fidelity"
      value={fidelity}
      onChange={({ target }) => edit({ fidelity: target.value === "loss" ? "loss" : "variance" })}
    >
      <option value="variance">Variance</option>
      <option value="loss">Loss</option>
    </select>
  );
  return (
    <>
      <div className="dictionaries-pair">
        <Frontier
          points={points}
          measure={fidelity === "loss" ? "Loss recovered" : "Variance explained"}
          controls={measures}
          empty="The loss was not measured: it needs text, a vector per token, and a language model."
          caveat="A better point does not mean features that are easier to read, or that the model uses them."
        />
        <Densities all={all} caveat="A feature that never fired here is not drawn. It may fire on other text." />
      </div>
      <Measures all={all} evaluation={evaluation} />
      <Matches all={all} evaluation={evaluation} />
    </>
  );
}
