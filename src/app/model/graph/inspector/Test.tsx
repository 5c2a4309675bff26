/** Ablating or boosting the selection in the real model. */
import type { ReactNode } from "react";
import type { WrittenSpec } from "../../../../experiments/spec.ts";
import { placesOf } from "../../../../methods/graph/explore.ts";
import type { InterveneGraphResult } from "../../../../methods/graph/result.ts";
import { ChartFrame } from "../../../charts/ChartFrame.tsx";
import { useExperiment } from "../../../run/experiment.ts";
import { JobStatus } from "../../../run/JobStatus.tsx";
import { Button } from "../../../ui/Button.tsx";
import { Choice } from "../../../ui/Choice.tsx";
import { NumberField } from "../../../ui/NumberField.tsx";
import { Term } from "../../../ui/Term.tsx";
import { type Draft, form, testing } from "../form.ts";
import { type Marks, numbersOf, selectedIds } from "../marks.ts";
import { testOf, useNotes } from "../notes.ts";
import type { Shown } from "../shown.ts";
import { Effects, effectRows, PREDICTION_CAVEAT } from "./Effects.tsx";

const FREEZES = [
  ["nothing", "Nothing"],
  ["attention", "Attention patterns"],
  ["all", "Patterns, norms and MLPs"],
] as const;

const BOOST = 2;
const PANEL = "graph-test";

function specOf(shown: Shown, members: number[], { multiple, freeze }: Draft): WrittenSpec<"intervene-graph"> {
  const nodes = placesOf(shown.explored, members).map((place) => ({ ...place, multiple }));
  return { method: "intervene-graph", ...shown.own?.source, nodes, freeze };
}

/** Those that came with the example, if they are of this graph. */
function useSavedTests(shown: Shown): InterveneGraphResult[] {
  const { tokens, targets, lorsas } = shown.own?.source ?? {};
  return (useNotes(shown)?.tests ?? []).filter(
    (test) =>
      !lorsas && test.tokens.join() === tokens?.join() && test.logits.map(({ id }) => id).join() === targets?.join(),
  );
}

const isPlainAblation = ({ multiple, freeze }: Draft): boolean => multiple === 0 && freeze === "nothing";

export function TestButtons({ shown, members }: { shown: Shown; members: number[] }): ReactNode {
  const places = placesOf(shown.explored, members);
  const saved = testOf(useSavedTests(shown), places);
  if (!shown.own || places.length === 0) return null;
  async function test(multiple: number): Promise<void> {
    form.edit({ multiple });
    if (!saved || !isPlainAblation(form.get())) await testing.run(specOf(shown, members, form.get()));
    if (testing.job.use.getState().phase.is === "idle")
      requestAnimationFrame(() => document.getElementById(PANEL)?.scrollIntoView({ block: "nearest" }));
  }
  return (
    <>
      <Button icon="minus" onPress={() => test(0)}>
        Ablate
      </Button>
      <Button icon="plus" onPress={() => test(BOOST)}>
        Boost
      </Button>
    </>
  );
}

export function Test({ shown, marks }: { shown: Shown; marks: Marks }): ReactNode {
  const { draft } = form.use();
  const { explored, own } = shown;
  const members = numbersOf(explored, selectedIds(marks));
  const spec = specOf(shown, members, draft);
  const { outcome, outdated } = useExperiment(testing, spec);
  const saved = useSavedTests(shown);

  const isOfThis = ([name, value]: [string, unknown]): boolean =>
    JSON.stringify(Object(outcome?.spec)[name]) === JSON.stringify(value);
  const last = own && outcome && Object.entries(own.source).every(isOfThis) ? outcome : undefined;
  // The selection's test if there is one, and else the last that was shown.
  const current =
    last && !outdated ? last.result : isPlainAblation(draft) ? testOf(saved, placesOf(explored, members)) : undefined;
  const result = current ?? last?.result ?? saved.at(0);
  const isSaved = result !== last?.result;
  const freeze = FREEZES.slice(1).find(([name]) => !isSaved && name === last?.spec.freeze);
  const tested = result && { graph: explored.graph, marks, result };

  return (
    <div className="graph-test" id={PANEL}>
      <ChartFrame
        title="Test in the model"
        drawn={false}
        controls={isSaved && <span className="small">Saved run</span>}
        summary={
          <>
            The real model runs with some nodes <Term name="Add, clamp, ablate">ablated</Term> or boosted. Each bar is a
            change that was measured, and its mark is the graph’s prediction.
          </>
        }
        caveat={PREDICTION_CAVEAT}
        empty={
          !tested &&
          (own
            ? "Select a feature or a group, and press Ablate or Boost."
            : "A test needs the model and the transcoders that made this graph, and its file holds neither. " +
              "Add them to the library, and run its prompt here.")
        }
        rows={() => (tested ? effectRows(tested) : [])}
      >
        {(width) =>
          tested && (
            <>
              <Effects {...tested} width={width} held={freeze?.[1].replace(/^./, (letter) => letter.toLowerCase())} />
              {spec.nodes.length > 0 && (
                <div className="graph-again">
                  <NumberField label="Multiply the selection by" {...form.bind(draft, "multiple")} />
                  <Choice label="Held still" options={FREEZES} {...form.bind(draft, "freeze")} />
                  <Button look={current ? "plain" : "primary"} onPress={() => testing.run(spec)}>
                    Measure
                  </Button>
                </div>
              )}
            </>
          )
        }
      </ChartFrame>
      <JobStatus job={testing.job} />
    </div>
  );
}
