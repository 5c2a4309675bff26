import { extent } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { Agreement as Figures } from "../../../methods/patching/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Shape } from "../../charts/looks.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import { score } from "../../format.ts";
import { cellTitle, type Grid } from "./RecoveryGrid.tsx";
import { type Cell, ranked, recovered, share } from "./scores.ts";

interface Props extends Grid {
  estimates: number[][];
  agreement: Figures;
  chosen?: Cell;
  onChoose(cell: Cell): void;
}

/** Each cell's estimate against its exact value. */
export function Agreement({ ends, columns, values, estimates, agreement, chosen, onChoose }: Props): ReactNode {
  const points = ranked(ends, values)
    .map(({ cell, share: exact }) => ({ cell, exact, estimate: recovered(ends, estimates[cell[0]][cell[1]]) }))
    .filter(({ exact, estimate }) => exact !== 0 || estimate !== 0);
  const [least = 0, most = 1] = extent([0, ...points.flatMap(({ exact, estimate }) => [exact, estimate])]);
  const margin = (most - least || 1) * 0.04;
  const domain = [least - margin, most + margin];
  const error = Math.abs(recovered(ends, ends.corrupt + agreement.largestError));

  function draw(width: number): ReactNode {
    const height = Math.min(width, 420);
    const x = scaleLinear(domain, [AXIS_ROOM.left + 4, width - 12]);
    const y = scaleLinear(domain, [height - AXIS_ROOM.bottom, 8]);
    const axis = { ticks: x.ticks(5), format: x.tickFormat(5, "%") };
    const backdrop = (
      <>
        <Axes
          x={{ ...axis, scale: x, title: "Recovered, exact" }}
          y={{ ...axis, scale: y, title: "Recovered, estimated" }}
        />
        <line
          className="axis"
          strokeDasharray="4 4"
          x1={x(domain[0])}
          y1={y(domain[0])}
          x2={x(domain[1])}
          y2={y(domain[1])}
        />
      </>
    );
    return (
      <Plot label="Estimates against exact values" width={width} height={height} backdrop={backdrop}>
        {points.map(({ cell, exact, estimate }) => (
          <TipMark
            key={cell.join()}
            tip={{
              title: cellTitle(columns, cell),
              facts: [
                ["Exact", share(exact)],
                ["Estimate", share(estimate)],
              ],
            }}
            chosen={cell.join() === chosen?.join()}
            onChoose={() => onChoose(cell)}
          >
            <Shape look={0} x={x(exact)} y={y(estimate)} size={36} />
            <circle className="outline" cx={x(exact)} cy={y(estimate)} r={6} />
          </TipMark>
        ))}
      </Plot>
    );
  }

  return (
    <ChartFrame
      title="How well they agree"
      summary={
        `Over the ${counted(agreement.cells, "cell")} that can change, the correlation is ` +
        `${score(agreement.correlation)}, and the worst estimate is off by ${share(error)} of the gap.`
      }
      caveat={
        "On the dashed line the estimate is exact. " +
        "A few large cells can make the correlation high while their sizes are wrong."
      }
      empty={points.length === 0 && "No patch changed the score."}
      rows={() => points.map(({ cell: [layer, column], ...shares }) => ({ layer, column, ...shares }))}
    >
      {draw}
    </ChartFrame>
  );
}
