import type { ReactNode } from "react";
import { sum } from "../../../common/arrays.ts";
import { counted } from "../../../common/text.ts";
import { logsOf } from "../../../methods/probes/details.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { count, cut, percent, score } from "../../format.ts";
import { Button } from "../../ui/Button.tsx";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead, wordy } from "../../ui/TableHead.tsx";
import type { Picking, View } from "./view.ts";

type Cell = [label: number, predicted: number];

const LISTED = 8;

export function Confusion({
  result: { classes },
  details,
  cell,
  onCell,
}: View & { cell?: Cell; onCell(cell?: Cell): void }): ReactNode {
  const { confusion } = details;
  const shares = confusion.map((row) => row.map((texts) => texts / (sum(row) || 1)));
  return (
    <ChartFrame
      title="Confusion matrix"
      summary="How many test texts of each label were given which. Choose a cell to list its texts."
      caveat="The counts follow the table’s mix of labels; other texts may have another."
      rows={() =>
        confusion.flatMap((row, k) =>
          row.map((texts, called) => ({ label: classes[k], given: classes[called], texts })),
        )
      }
    >
      {(width) => (
        <HeatGrid
          label="Confusion matrix"
          width={width}
          values={shares}
          chosen={cell}
          rows={{ title: "True label", labels: classes }}
          columns={{ title: "Label given", labels: classes }}
          scale={{ title: "Share of the row", domain: [0, 1], format: percent }}
          cellHeight={Math.max(22, Math.floor(170 / classes.length))}
          cellWidths={[36, 140]}
          text={(k, called) => count(confusion[k][called])}
          tip={(k, called) => ({
            title: `“${classes[k]}”, given “${classes[called]}”`,
            facts: [
              ["Texts", count(confusion[k][called])],
              ["Share of the row", percent(shares[k][called])],
            ],
          })}
          onChoose={(k, called) => onCell(cell?.[0] === k && cell[1] === called ? undefined : [k, called])}
        />
      )}
    </ChartFrame>
  );
}

export function Mistakes({
  result,
  trial,
  details,
  cell,
  onClear,
  ...picking
}: View & Picking & { cell?: Cell; onClear?(): void }): ReactNode {
  const { classes } = result;
  const all = result.rows
    .map((row, i) => ({ ...row, ...details.predictions[i], own: logsOf(trial.scores[i], trial.probe)[row.label] }))
    .sort((a, b) => a.own - b.own);
  const wrong = all.filter(({ label, predicted }) => label !== predicted).length;
  const listed = cell ? all.filter(({ label, predicted }) => label === cell[0] && predicted === cell[1]) : all;
  return (
    <ChartFrame
      title="Worst mistakes"
      summary={
        cell
          ? `${counted(listed.length, "text")} labelled “${classes[cell[0]]}” got “${classes[cell[1]]}”. ` +
            "The worst come first."
          : `It gets ${wrong ? count(wrong) : "none"} of ${counted(all.length, "test text")} wrong. ` +
            "These got the least probability for their own label."
      }
      caveat={
        "A mistake may be the label’s. Mend labels by a rule, and not only where the probe disagrees. " +
        "The CSV has every text."
      }
      drawn={false}
      controls={
        cell && (
          <Button look="quiet" onPress={onClear}>
            Show all
          </Button>
        )
      }
      empty={listed.length === 0 && "No text is in this cell."}
      rows={() =>
        listed.map(({ text, line, label, predicted, own, set }) => ({
          line,
          text,
          label: classes[label],
          given: classes[predicted],
          probabilityOfLabel: Math.exp(own),
          conformalSet: set.map((k) => classes[k]).join("; "),
        }))
      }
    >
      {() => (
        <Figures label="The prompts that it gets wrong" className="probe-mistakes">
          <TableHead columns={["Text", wordy("Label"), "Its probability"]} />
          <tbody>
            {listed.slice(0, LISTED).map(({ text, line, label, predicted, own }) => (
              <tr key={line} data-chosen={text === picking.text}>
                <th scope="row">
                  <button
                    type="button"
                    className="choose"
                    dir="auto"
                    aria-pressed={text === picking.text}
                    onClick={() => picking.onPick?.(text)}
                  >
                    {cut(text, 160)}
                  </button>
                </th>
                <td className="wordy">
                  {classes[label]}
                  {predicted !== label && <span className="small probe-given">got {classes[predicted]}</span>}
                </td>
                <td className="number">{score(Math.exp(own))}</td>
              </tr>
            ))}
          </tbody>
        </Figures>
      )}
    </ChartFrame>
  );
}
