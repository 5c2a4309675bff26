import { Fragment, type ReactNode, useMemo } from "react";
import { counted } from "../../common/text.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import type { WrittenSpec } from "../../experiments/spec.ts";
import type { ApplyProbeResult } from "../../methods/probes/result.ts";
import type { SavedProbe } from "../../methods/probes/settings.ts";
import { ChartFrame } from "../charts/ChartFrame.tsx";
import { count, score } from "../format.ts";
import { TextSelect } from "../library/SourceSelects.tsx";
import { Experiment, useExperiment } from "../run/experiment.ts";
import { JobStatus } from "../run/JobStatus.tsx";
import { Button } from "../ui/Button.tsx";
import { Choice } from "../ui/Choice.tsx";
import { Figures } from "../ui/Figures.tsx";

import { TableHead } from "../ui/TableHead.tsx";
import { including } from "./fit/options.ts";
import { useFacts } from "./fit/table.ts";
import { LABELS, savedForm } from "./form.ts";

/** At each end. */
const LISTED = 8;

const scoring = new Experiment("apply-probe", {
  examples: [],
  labels: { textColumn: LABELS.textColumn },
  weights: ({ model, dictionary }) => [model, ...(dictionary ? [pathOf(dictionary)] : [])],
});

/** A saved probe on every text of a table, which needs no labels. `label` is the class that ranks them. */
export function ScoreTable({ probe, model, label }: { probe: SavedProbe; model: string; label: number }): ReactNode {
  const { table, textColumn } = savedForm.use().draft;
  const facts = useFacts(table, {}).value;
  const column = textColumn || (facts?.text ?? "");
  const columns = (facts?.columns ?? []).map(({ name }) => [name, name] as const);
  const spec: WrittenSpec<"apply-probe"> = {
    method: "apply-probe",
    model,
    probe,
    texts: table,
    textColumn: textColumn || undefined,
    dictionary: probe.features?.dictionary,
  };
  const { outcome, outdated, busy, controls } = useExperiment(scoring, spec);
  const result = outdated ? undefined : outcome?.result;
  const ranked = useMemo(
    () => (result?.texts ?? []).toSorted((a, b) => b.probabilities[label] - a.probabilities[label]),
    [result, label],
  );
  const name = probe.classes[label];
  const given = ranked.filter(({ predicted }) => predicted === label).length;
  const between = ranked.length - 2 * LISTED;
  const listed = between > 0 ? ranked.toSpliced(LISTED, between) : ranked;
  return (
    <ChartFrame
      title="A table of texts"
      summary={
        result
          ? `Of ${counted(ranked.length, "text")}, the probe gives “${name}” to ${count(given)}. ` +
            "These are the likeliest and the least likely; the CSV has all."
          : "Score every text of a table, with or without labels. Drop one on this page to add it."
      }
      caveat={
        "On texts unlike those that it learnt from, its probabilities can be far off. " +
        `${result?.notes.join(" ") ?? ""}`
      }
      drawn={false}
      rows={() => (result ? rowsOf(result) : [])}
    >
      {() => (
        <div className="probe-use">
          <div className="tool-fields">
            <div className="wide">
              <TextSelect
                label="Table"
                example={[EXAMPLE.prompts, "The example’s 500 prompts"]}
                value={table}
                onChange={(chosen) => savedForm.edit({ table: chosen, textColumn: "" })}
              />
            </div>
            <Choice
              label={LABELS.textColumn}
              value={column}
              options={including(column, facts?.text ? columns : [["", "Choose one"], ...columns])}
              onChange={(chosen) => savedForm.edit({ textColumn: chosen === facts?.text ? "" : chosen })}
            />
            <Button icon="run" isPending={busy} onPress={controls.onRun}>
              Score the table
            </Button>
          </div>
          <JobStatus job={scoring.job} />
          {result && (
            <Figures label="Each text’s probability" className="probe-mistakes">
              <TableHead columns={["Text", `Probability of “${name}”`]} />
              <tbody>
                {listed.map(({ text, probabilities }, i) => (
                  <Fragment key={i}>
                    {between > 0 && i === LISTED && (
                      <tr>
                        <td colSpan={2} className="small wordy">
                          … and {counted(between, "text")} in between
                        </td>
                      </tr>
                    )}
                    <tr>
                      <th scope="row" dir="auto">
                        {text}
                      </th>
                      <td className="number">{score(probabilities[label])}</td>
                    </tr>
                  </Fragment>
                ))}
              </tbody>
            </Figures>
          )}
        </div>
      )}
    </ChartFrame>
  );
}

/** In the table's own order. */
function rowsOf({ texts, classes }: ApplyProbeResult): Record<string, string | number>[] {
  return texts.map(({ text, predicted, probabilities, set }) => ({
    text,
    given: classes[predicted],
    ...Object.fromEntries(classes.map((name, k) => [`probability of ${name}`, probabilities[k]])),
    conformalSet: set.map((k) => classes[k]).join("; "),
  }));
}
