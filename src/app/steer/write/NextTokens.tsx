import { max } from "d3-array";
import { format } from "d3-format";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import type { SweepRow } from "../../../methods/steering/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import { percent } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";

const ROW = 24;
const LABELS = 112;
const exactly = format(".3~p");

const LEGEND = [
  { swatch: <circle className="before" cx={5} r={4} />, swatchWidth: 10, label: "unsteered" },
  { swatch: <circle className="after" cx={5} r={4.5} />, swatchWidth: 10, label: "steered" },
];

/** Spaces and line breaks are made visible. */
function spelt(text: string): string {
  const characters = [...text.replaceAll(" ", "·").replaceAll("\n", "↵")];
  return characters.length > 14 ? `${characters.slice(0, 13).join("")}…` : characters.join("") || "(end)";
}

export function NextTokens({ row: { next } }: { row: SweepRow }): ReactNode {
  return (
    <ChartFrame
      title="The next token"
      summary={
        <>
          How steering moved the likeliest first <Term name="Token">tokens</Term>, from the largest gain to the largest
          loss. A dot stands for a space.
        </>
      }
      caveat={
        "These are the model’s own probabilities, before temperature and the other sampling settings. " +
        "A feature may matter only later in the text."
      }
      rows={() => next}
    >
      {(width) => <Drawing next={next} width={width} />}
    </ChartFrame>
  );
}

function Drawing({ next, width }: Pick<SweepRow, "next"> & { width: number }): ReactNode {
  const { legend, legendHeight } = layOutLegend(LEGEND, width);
  const bottom = legendHeight + next.length * ROW;
  const x = scaleLinear(
    [0, max(next, ({ before, after }) => Math.max(before, after)) ?? 1],
    [LABELS, width - 16],
  ).nice();
  const y = scaleLinear([next.length - 0.5, -0.5], [bottom, legendHeight]);
  const backdrop = (
    <>
      {legend}
      <Axes
        x={{ scale: x, ticks: x.ticks(width < 500 ? 3 : 6), format: percent, title: "Probability" }}
        y={{ scale: y, ticks: next.map((_, i) => i), format: (i) => spelt(next[i].text), title: "Token" }}
      />
    </>
  );
  return (
    <Plot label="Tokens, by their gain" width={width} height={bottom + AXIS_ROOM.bottom} backdrop={backdrop}>
      {next.map(({ token, text, before, after }, i) => (
        <TipMark
          key={token}
          tip={{
            title: spelt(text),
            facts: [
              ["Unsteered", exactly(before)],
              ["Steered", exactly(after)],
            ],
          }}
        >
          <rect className="hit" x={LABELS} y={y(i - 0.5)} width={width - LABELS} height={ROW} />
          <line className="moved" x1={x(before)} x2={x(after)} y1={y(i)} y2={y(i)} />
          <circle className="before" cx={x(before)} cy={y(i)} r={4} />
          <circle className="after" cx={x(after)} cy={y(i)} r={4.5} />
        </TipMark>
      ))}
    </Plot>
  );
}
