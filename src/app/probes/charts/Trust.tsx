import type { ReactNode } from "react";
import { sum } from "../../../common/arrays.ts";
import { counted, listed } from "../../../common/text.ts";
import { BASELINE_TITLES, KIND_TITLES, METRIC_NAMES, METRIC_TITLES } from "../../../methods/probes/names.ts";
import type { Judged } from "../../../methods/probes/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { count, percent, score } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { placesOf, span, type View } from "./view.ts";

type Column = Pick<Judged, "metrics"> &
  Partial<Judged> & { name: "Probe" | (typeof BASELINE_TITLES)[keyof typeof BASELINE_TITLES] };

/** Whether the probe's interval clears a baseline's, which asks more than a test of their difference would. */
function comparison({ trial, result }: Omit<View, "details">): string {
  const words = result.baselines.words?.intervals.auroc;
  const [low, high] = trial.intervals.auroc ?? [];
  if (low === undefined || high === undefined) return "";
  if (low <= 0.5) return "Its AUROC may be no better than chance.";
  if (!words) return "It does better than chance.";
  if (low > words[1]) return "It does clearly better than counting words.";
  return high < words[0]
    ? "Counting words does clearly better."
    : "It beats chance, but its interval overlaps that of counting words.";
}

export function Trust({ result, trial }: Omit<View, "details">): ReactNode {
  const { classes, counts, baselines } = result;
  const { conformal, shuffled } = trial;
  const control = trial === result.trials[result.best] ? baselines.shuffled : shuffled && { metrics: shuffled };
  const columns: Column[] = [
    { name: "Probe", ...trial },
    ...(["words", "perplexity"] as const).flatMap((key) =>
      baselines[key] ? { name: BASELINE_TITLES[key], ...baselines[key] } : [],
    ),
    ...(control ? [{ name: BASELINE_TITLES.shuffled, ...control }] : []),
  ];
  const named = classes.map((name) => `“${name}”`);
  const task = classes.length === 2 ? `${named[1]} from ${named[0]}` : `${listed(named)} apart`;
  return (
    <ChartFrame
      title="Can it be trusted?"
      summary={
        `${KIND_TITLES[trial.kind]}, at ${placesOf(trial.probe)}${trial.probe.features ? " on its features" : ""}: ` +
        `it learnt from ${counted(sum(counts.train), "text")} to tell ${task}. ${comparison({ result, trial })}`
      }
      caveat={
        "With 95% intervals. Always giving the " +
        `commonest label has an accuracy of ${score(Math.max(...counts.test) / sum(counts.test))}. ` +
        "That a label can be read does not show that the model uses it."
      }
      drawn={false}
      rows={() =>
        columns.flatMap(({ name, metrics, intervals }) =>
          METRIC_NAMES.map((metric) => ({
            of: name,
            metric,
            value: metrics[metric] ?? undefined,
            low: intervals?.[metric]?.[0],
            high: intervals?.[metric]?.[1],
          })),
        )
      }
    >
      {() => (
        <>
          <Figures label="The probe’s scores and its baselines’" className="probe-figures stacked-figures">
            <TableHead columns={["Score", ...columns.map(({ name }) => ({ term: name }))]} />
            <tbody>
              {METRIC_NAMES.map((metric) => {
                const title = METRIC_TITLES[metric];
                return (
                  <tr key={metric}>
                    <th scope="row">{title === "Accuracy" ? title : <Term name={title} />}</th>
                    {columns.map(({ name, metrics, intervals }) => (
                      <td key={name} className="number">
                        <span className="mean">{metrics[metric] === null ? "none" : score(metrics[metric])}</span>
                        <span className="small bounds">{span(intervals?.[metric])}</span>
                      </td>
                    ))}
                  </tr>
                );
              })}
            </tbody>
          </Figures>
          <p className="probe-conformal">
            Its <Term name="Conformal set">conformal sets</Term> held the true label of {percent(conformal.coverage)} of{" "}
            {count(conformal.rows)} test texts; the others set the threshold. It abstained on{" "}
            {percent(conformal.abstained)}
            {conformal.accuracy !== null && `, and was right on ${percent(conformal.accuracy)} of the rest`}.
          </p>
        </>
      )}
    </ChartFrame>
  );
}
