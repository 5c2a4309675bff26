import "../tables.css";
import type { ReactNode } from "react";
import type { SweepResult, SweepRow } from "../../../methods/steering/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import type { Rows } from "../../charts/csv.ts";
import { OnScreen } from "../../charts/paper.tsx";
import { score } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead, wordy } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { share } from "../numbers.ts";

interface Props {
  result: SweepResult;
  chosen: SweepRow;
}

function exported({ prompt }: SweepResult, rows: SweepRow[]): Rows {
  return rows.map(({ multiple, shared, changed, fluency }) => ({
    multiple,
    prompt,
    text: shared + changed,
    ...fluency,
  }));
}

function Continuation({ row: { shared, changed } }: { row: SweepRow }): ReactNode {
  return (
    <>
      {shared}
      {changed && <mark>{changed}</mark>}
    </>
  );
}

export function SideBySide({ result, chosen, children }: Props & { children: ReactNode }): ReactNode {
  const pair = [result.rows[0], chosen];
  return (
    <ChartFrame
      title="Unsteered and steered"
      summary={`${result.model} continues the prompt twice, with the same seed. The shading starts where the texts part.`}
      caveat={
        "One prompt is an anecdote. " +
        "Once two texts part, all that follows differs, whether or not the feature caused it."
      }
      drawn={false}
      rows={() => exported(result, pair)}
    >
      {() => (
        <>
          <div className="steer-pair">
            {pair.map((row) => (
              <div key={row.multiple} data-steered={row.multiple !== 0}>
                <h3 className="eyebrow">
                  {row.multiple === 0
                    ? "Unsteered"
                    : `Steered${row.multiple === 1 ? "" : `, at ${row.multiple} × the strength`}`}
                </h3>
                <p className="passage" dir="auto">
                  <span className="given">{result.prompt}</span>
                  <Continuation row={row} />
                </p>
                {row.fluency && (
                  <p className="small">
                    <Term name="Fluency" /> {score(row.fluency.logProbability)} · <Term name="Repetition" />{" "}
                    {share(row.fluency.repetition)}
                  </p>
                )}
              </div>
            ))}
          </div>
          {children}
        </>
      )}
    </ChartFrame>
  );
}

function finding(rows: SweepRow[]): string {
  if (!rows[0].fluency) return "The same prompt and seed at multiples of the strength.";
  const [changes, breaks] = [rows.find(({ changed }) => changed), rows.find(({ fluency }) => fluency?.broken)];
  if (!changes) return "The text stays the same at every multiple of the strength.";
  const end = breaks ? `first breaks at ${breaks.multiple} ×` : `still holds at ${rows.at(-1)?.multiple} ×`;
  return `The text first changes at ${changes.multiple} × the strength, and ${end}.`;
}

export function SweepTable({ result, chosen, onChoose }: Props & { onChoose(multiple: number): void }): ReactNode {
  return (
    <ChartFrame
      title="Strength sweep"
      summary={
        <>
          {finding(result.rows)}
          <OnScreen> Choose a row to look closer.</OnScreen>
        </>
      }
      caveat={
        "“Broken” is a rule of thumb: fluency over 1.5 below the unsteered text’s, or repetition over 30 points " +
        "above it. An ablation has no strength, so it is the same in every steered row."
      }
      drawn={false}
      rows={() => exported(result, result.rows)}
    >
      {() => (
        <div className="sweep-table">
          <Figures label="Texts by strength">
            <TableHead columns={["Strength", wordy("Continuation"), "Fluency", "Repetition"]} />
            <tbody>
              {result.rows.map((row) => (
                <tr key={row.multiple} data-chosen={row === chosen}>
                  <th scope="row">
                    {row.multiple === 0 ? (
                      "None"
                    ) : (
                      <button
                        type="button"
                        className="choose"
                        aria-pressed={row === chosen}
                        onClick={() => onChoose(row.multiple)}
                      >
                        {row.multiple} ×
                      </button>
                    )}
                  </th>
                  <td className="wordy passage" dir="auto">
                    <Continuation row={row} />{" "}
                    {row.fluency?.broken && (
                      <span className="tag" data-tone="caution">
                        Broken
                      </span>
                    )}
                  </td>
                  <td className="number">{row.fluency && score(row.fluency.logProbability)}</td>
                  <td className="number">{row.fluency && share(row.fluency.repetition)}</td>
                </tr>
              ))}
            </tbody>
          </Figures>
        </div>
      )}
    </ChartFrame>
  );
}
