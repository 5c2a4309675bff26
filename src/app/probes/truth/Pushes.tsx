import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { READER_TITLES } from "../../../methods/truth/names.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { columnsOf, FigureCell, type View } from "./view.tsx";

const COLUMNS = [
  ["towards", "Towards true"],
  ["away", "Away from it"],
  ["overRandom", "Effect, over random"],
] as const;

export function Pushes({ result, on }: View): ReactNode {
  const { intervention } = result.datasets[on];
  const pushes = intervention?.pushes ?? [];
  return (
    <ChartFrame
      title="Does the model use it?"
      summary={
        intervention
          ? `In ${counted(intervention.statements, "true statement")}, the token ` +
            `before the deciding words is pushed along a probe’s direction at layer ${intervention.layer}. ` +
            "The figures are the change in those words’ log probability."
          : "What pushing along a probe’s direction does to the model’s own words."
      }
      caveat={
        "In nats, with 95% intervals. The effect is half the gap between the two pushes, less that of a random " +
        "direction as long. Any push can harm the model, and one may favour wrong words as much as right ones."
      }
      empty={!intervention && "No statement was pushed. It takes two true, affirmative ones that were held out."}
      drawn={false}
      rows={() =>
        pushes.map((push) =>
          Object.assign(
            { direction: push.direction },
            ...[...COLUMNS.map(([key]) => key), "effect" as const].map((key) => columnsOf(key, push[key])),
          ),
        )
      }
    >
      {() => (
        <div className="truth-table stacked-figures">
          <Figures label="Effects of the pushes">
            <TableHead columns={["Direction", ...COLUMNS.map(([, title]) => title)]} />
            <tbody>
              {pushes.map((push) => (
                <tr key={push.direction}>
                  <th scope="row">{push.direction === "random" ? "Random" : READER_TITLES[push.direction]}</th>
                  {COLUMNS.map(([key]) => (
                    <FigureCell key={key} figure={push[key]} />
                  ))}
                </tr>
              ))}
            </tbody>
          </Figures>
        </div>
      )}
    </ChartFrame>
  );
}
