import type { ReactNode } from "react";
import { READER_TITLES } from "../../../methods/truth/names.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { percent } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { columnsOf, FigureCell, readerOf, type View } from "./view.tsx";

export function Transfer(view: View): ReactNode {
  const { datasets } = view.result;
  const { reader } = readerOf(view);
  const pairs = datasets.flatMap(({ name: trained, readers }) =>
    readers.flatMap((each) =>
      each.scores.map((found, set) => ({ trained, tested: datasets[set].name, of: each.reader, ...found })),
    ),
  );
  return (
    <ChartFrame
      title="Does it generalise?"
      summary={
        `${READER_TITLES[reader]}, trained on one data set and tested on each. ` +
        "A direction of truth should hold on another topic."
      }
      caveat={
        "AUROC, with 95% intervals. " +
        "Conformal sets promise their cover only on statements like those that they were calibrated on."
      }
      empty={datasets.length < 2 && "This takes two data sets or more."}
      drawn={false}
      rows={() =>
        pairs.map(({ trained, tested, of, trueFalse, neither, mcc, conformal }) => ({
          reader: of,
          trained,
          tested,
          ...columnsOf("trueFalse", trueFalse),
          ...columnsOf("neither", neither),
          ...columnsOf("mcc", mcc),
          coverage: conformal?.coverage,
          abstained: conformal?.abstained,
        }))
      }
    >
      {() => (
        <div className="truth-table stacked-figures">
          <Figures label="Scores across data sets">
            <TableHead columns={["Trained on", "Tested on", "True or false", "Neither", "Covered"]} />
            <tbody>
              {pairs
                .filter(({ of }) => of === reader)
                .map(({ trained, tested, trueFalse, neither, conformal }) => (
                  <tr key={`${trained}\n${tested}`}>
                    <th scope="row">{trained}</th>
                    <td>{tested === trained ? "itself" : tested}</td>
                    <FigureCell figure={trueFalse} />
                    <FigureCell figure={neither} />
                    <td className="number">{conformal ? percent(conformal.coverage) : "–"}</td>
                  </tr>
                ))}
            </tbody>
          </Figures>
        </div>
      )}
    </ChartFrame>
  );
}
