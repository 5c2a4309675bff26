import type { ReactNode } from "react";
import { listed } from "../../../common/text.ts";
import { READER_NAMES, READER_TITLES } from "../../../methods/truth/names.ts";
import type { DatasetResult } from "../../../methods/truth/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Swatch } from "../../charts/looks.tsx";
import { count, score } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { NameSelect } from "../charts/NameSelect.tsx";
import { truthForm } from "./form.ts";
import { columnsOf, FigureCell, readerOf, type View } from "./view.tsx";

const COLUMNS = [
  ["trueFalse", "True or false"],
  ["affirmative", "Affirmative only"],
  ["negated", "Negated only"],
  ["neither", "Neither"],
  ["mcc", "All three (MCC)"],
] as const;

function finding({ readers }: DatasetResult, on: number): string {
  const probes = readers.filter(({ layer }) => layer !== null);
  const words = readers.find(({ reader }) => reader === "words")?.scores[on];
  const above = (bar: number): string[] =>
    probes
      .filter(({ scores }) => (scores[on].trueFalse?.interval[0] ?? 0) > bar)
      .map(({ reader }) => READER_TITLES[reader]);
  const [overChance, overWords] = [above(0.5), above(Math.max(0.5, words?.trueFalse?.interval[1] ?? 1))];
  const truth =
    overWords.length > 0
      ? `${listed(overWords)} can tell true from false clearly better than counting words does.`
      : overChance.length > 0
        ? `${listed(overChance)} can tell true from false better than chance, ` +
          "but not clearly better than counting words does."
        : "No probe tells true from false clearly better than chance.";
  const [neither, byWords] = [probes[0].scores[on].neither, words?.neither];
  return neither && byWords
    ? `${truth} On “neither”, sAwMIL has ${score(neither.value)}, and counting words ${score(byWords.value)}.`
    : truth;
}

export function Readers(view: View): ReactNode {
  const { result, on } = view;
  const dataset = result.datasets[on];
  const chosen = readerOf(view);
  return (
    <ChartFrame
      title="Who tells them apart?"
      summary={
        `${result.model}, on ${count(dataset.parts.test)} test statements of ${dataset.name}. ` +
        `${finding(dataset, on)}`
      }
      caveat={
        <>
          Figures are <Term name="AUROC" />, where 0.5 is chance, and <Term name="MCC" />, with 95% intervals.{" "}
          <Term name="Mean difference" /> and <Term name="TTPD" /> know two classes, and say “neither” by abstaining;{" "}
          <Term name="sAwMIL" /> knows three. The <Term name="Zero-shot prompt">zero-shot prompt</Term> and the{" "}
          <Term name="Bag of words">bag of words</Term> use no probe. Telling “neither” apart may be no more than
          noticing a rare word, and none of this shows that the model believes anything.
        </>
      }
      drawn={false}
      controls={
        result.datasets.length > 1 && (
          <NameSelect
            label="Trained on"
            names={result.datasets.map(({ name }) => name)}
            value={on}
            onChange={(place) => truthForm.edit({ on: place })}
          />
        )
      }
      rows={() =>
        dataset.readers.map(({ reader, layer, scores }) =>
          Object.assign(
            { dataset: dataset.name, reader, layer: layer ?? undefined },
            ...[...COLUMNS.map(([key]) => key), "accuracy" as const].map((key) => columnsOf(key, scores[on][key])),
          ),
        )
      }
    >
      {() => (
        <div className="truth-table truth-readers stacked-figures">
          <Figures label="Each reader’s scores">
            <TableHead columns={["Reader", ...COLUMNS.map(([, title]) => title), "Layer"]} />
            <tbody>
              {dataset.readers.map(({ reader, layer, C, scores }) => (
                <tr key={reader} data-chosen={reader === chosen.reader}>
                  <th scope="row">
                    <button
                      type="button"
                      className="choose"
                      aria-pressed={reader === chosen.reader}
                      onClick={() => truthForm.edit({ reader })}
                    >
                      <Swatch look={READER_NAMES.indexOf(reader)} /> {READER_TITLES[reader]}
                    </button>
                  </th>
                  {COLUMNS.map(([key]) => (
                    <FigureCell key={key} figure={scores[on][key]} />
                  ))}
                  <td className="number">
                    {layer ?? "–"}
                    {C && <span className="small bounds">C = {C}</span>}
                  </td>
                </tr>
              ))}
            </tbody>
          </Figures>
        </div>
      )}
    </ChartFrame>
  );
}
