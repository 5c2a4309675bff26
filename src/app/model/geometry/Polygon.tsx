import { greatest } from "d3-array";
import type { ReactNode } from "react";
import { dot } from "../../../common/arrays.ts";
import { counted } from "../../../common/text.ts";
import type { ToyCheckpoint } from "../../../methods/geometry/toy-result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import { count, score } from "../../format.ts";
import { Slider } from "../../ui/Slider.tsx";
import type { CourseProps } from "./Course.tsx";
import { written } from "./estimate.ts";

/** The toy's features in its hidden plane, at one checkpoint. */
export function Polygon({ result: { checkpoints }, chosen, onChoose }: CourseProps): ReactNode {
  const checkpoint = checkpoints[chosen];
  const { step, columns, biases, corners, loss } = checkpoint;
  // One scale for all checkpoints, so that a column is seen to grow.
  const reach = Math.max(1, ...checkpoints.flatMap((each) => each.columns.map((column) => Math.hypot(...column))));
  const figures = { Corners: corners.length, Loss: loss.toPrecision(3), "Coefficient λ": written(checkpoint) };
  return (
    <ChartFrame
      title="Features"
      className="geometry-polygon"
      drawn={false}
      summary={
        "Each arrow is a feature’s column of W: where the toy puts it in its two numbers. Blue ones are corners. " +
        "The circle’s radius is 1."
      }
      caveat={
        "Turning the whole picture changes no output, so only lengths and angles mean anything. " +
        "A real model’s features need not form polygons."
      }
      rows={() =>
        checkpoints.flatMap((each) =>
          each.columns.map(([x, y], i) => ({ step: each.step, feature: i + 1, x, y, bias: each.biases[i] })),
        )
      }
    >
      {(width) => (
        <>
          <Arrows
            columns={columns}
            biases={biases}
            corners={corners}
            reach={reach}
            width={width}
            label={`${counted(corners.length, "corner")} at step ${count(step)}`}
          />
          <Slider
            name="Checkpoint"
            value={chosen}
            range={[0, checkpoints.length - 1, 1]}
            format={() => count(step)}
            onChange={onChoose}
          >
            Training step
          </Slider>
          <dl className="figures">
            {Object.entries(figures).map(([name, value]) => (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ))}
          </dl>
        </>
      )}
    </ChartFrame>
  );
}

type ArrowsProps = Pick<ToyCheckpoint, "columns" | "biases" | "corners"> & {
  label: string;
  reach: number;
  width: number;
};

function Arrows({ columns, biases, corners, label, reach, width }: ArrowsProps): ReactNode {
  const size = Math.min(width, 400);
  const unit = (size / 2 - 24) / reach;
  const centre = `translate(${width / 2} ${size / 2})`;
  const at = (feature: number): string => `${columns[feature][0] * unit} ${-columns[feature][1] * unit}`;
  const backdrop = (
    <g transform={centre} data-look={0}>
      <path className="grid" d={`M${-size / 2} 0h${size}M0 ${-size / 2}v${size}`} />
      <circle className="axis" r={unit} fill="none" />
      {corners.length > 2 && <path className="series-band" d={`M${corners.map(at).join("L")}Z`} />}
    </g>
  );
  return (
    <Plot label={label} width={width} height={size} backdrop={backdrop}>
      {columns.map(([x, y], i) => {
        const [length, angle] = [Math.hypot(x, y), Math.atan2(y, x)];
        const [tip, isCorner] = [length * unit, corners.includes(i)];
        // The name of a feature that is no corner stands to one side, clear of any longer arrow.
        const [u, v] = greatest(
          corners.map((corner) => columns[corner]),
          (column) => dot(column, [x, y]),
        ) ?? [0, 0];
        const [along, aside] = isCorner ? [tip + 14, 0] : [Math.max(0, tip - 8), x * v > y * u ? 14 : -14];
        const facts: [string, string][] = [
          ["Length", score(length)],
          ["Angle", `${Math.round((angle * 180) / Math.PI + 360) % 360}°`],
          ["Bias", score(biases[i])],
        ];
        return (
          <TipMark key={i} tip={{ title: `Feature ${i + 1}`, facts }}>
            <g transform={centre} data-look={isCorner ? 0 : 1}>
              <g transform={`rotate(${(-angle * 180) / Math.PI})`}>
                <path className="series-line" d={`M0 0H${Math.max(0, tip - 6)}`} />
                {tip > 10 ? (
                  <path className="series-shape" d={`M${tip + 1} 0l-12 -5.5v11Z`} />
                ) : (
                  <circle className="series-shape" cx={tip} r={4.5} />
                )}
                <circle className="hit" cx={tip} r={12} />
                <circle className="outline" cx={Math.max(0, tip - 4)} r={10} />
              </g>
              <text
                className="name halo"
                x={along * Math.cos(angle) + aside * Math.sin(angle)}
                y={aside * Math.cos(angle) - along * Math.sin(angle)}
                dy="0.34em"
                textAnchor="middle"
              >
                {i + 1}
              </text>
            </g>
          </TipMark>
        );
      })}
    </Plot>
  );
}
