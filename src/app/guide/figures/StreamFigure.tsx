import { quantile } from "d3-array";
import type { PointerEvent, ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { GuideData } from "../../../methods/guide/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { hideTip, showTip } from "../../charts/Tooltip.tsx";
import { activation, count, visible } from "../../format.ts";
import { share } from "../../steer/numbers.ts";
import { useCosineColour } from "../../study/charts/encodings.tsx";
import { Slider } from "../../ui/Slider.tsx";
import { useControl } from "../place.ts";

const COLUMNS = 80;
const TITLE = 30;
/** A guess that is less likely would read as 0%. */
const FAINTEST = 0.005;

interface Band {
  title: string;
  /** [dModel] */
  values: number[];
}

export function StreamFigure({ streams }: Pick<GuideData, "streams">): ReactNode {
  const [blocks, setDepth] = useControl("blocks", 0);
  const depth = Math.min(blocks, streams[0].depths.length - 1);
  const prompts = streams.map(({ pieces, depths }) => ({ pieces, text: pieces.join(""), ...depths[depth] }));
  const [first, second] = prompts;
  const difference = first.vector.map((value, i) => value - second.vector[i]);
  const differing = difference.filter((value) => value !== 0).length;
  const token = `“${first.pieces.at(-1)?.trim()}”`;
  const bands: Band[] = [
    ...prompts.map(({ text, vector }) => ({ title: `${token} in “${text}”`, values: vector })),
    { title: `The first minus the second${differing === 0 ? ": nothing, so far" : ""}`, values: difference },
  ];
  return (
    <ChartFrame
      title="One token’s vector, in two prompts"
      summary={`Each square is one of the ${count(first.vector.length)} numbers. Their order means nothing.`}
      caveat={
        "The numbers grow from block to block, so the colours are rescaled each time. The guesses come from taking " +
        "the model’s last step early, which it was never trained for. A dot before one is a space."
      }
      rows={() =>
        range(difference.length).map((i) => ({
          blocks: depth,
          dimension: i,
          first: first.vector[i],
          second: second.vector[i],
        }))
      }
    >
      {(width) => (
        <div className="lesson-stack">
          <Slider name="Blocks passed" value={depth} range={[0, streams[0].depths.length - 1, 1]} onChange={setDepth}>
            Blocks passed
          </Slider>
          <Drawing bands={bands} width={width} label={`The two vectors differ in ${count(differing)} numbers.`} />
          <dl className="figures guesses" aria-live="polite">
            {prompts.map(({ text, next }) => (
              <div key={text}>
                <dt>Best guesses so far: {text}…</dt>
                <dd>
                  {next
                    .filter(([, probability]) => probability >= FAINTEST)
                    .map(([guess, probability]) => (
                      <span key={guess}>
                        <bdi>{visible(guess)}</bdi> <span className="small">{share(probability)}</span>{" "}
                      </span>
                    ))}
                </dd>
              </div>
            ))}
          </dl>
        </div>
      )}
    </ChartFrame>
  );
}

function Drawing({ bands, width, label }: { bands: Band[]; width: number; label: string }): ReactNode {
  const colour = useCosineColour("area");
  // A few numbers are far larger than the rest, and would leave those all one grey.
  const limit = quantile(bands[0].values, 0.95, Math.abs) || 1;
  const swatch = range(21).map((step) => (
    <rect key={step} x={step * 4} y={-4} width={4.5} height={8} fill={colour(step / 10 - 1)} />
  ));
  const scale = `from −${activation(limit)} to ${activation(limit)}, and beyond`;
  const { legend, legendHeight } = layOutLegend([{ swatch, swatchWidth: 84, label: scale }], width);
  const columns = width < 520 ? COLUMNS * 0.8 : COLUMNS;
  const cell = width / columns;
  const height = TITLE + Math.ceil(bands[0].values.length / columns) * cell;

  function point({ target, clientX, clientY, pointerType }: PointerEvent): void {
    const at = target instanceof SVGElement ? target.dataset.at : undefined;
    if (at === undefined || pointerType === "touch") return;
    const facts = ["First", "Second", "Difference"].map((name, i): [string, string] => [
      name,
      activation(bands[i].values[Number(at)]),
    ]);
    showTip({ title: `Number ${at}`, facts }, clientX, clientY);
  }

  return (
    <svg className="plot" role="img" aria-label={label} width={width} height={bands.length * height + legendHeight}>
      {bands.map(({ title, values }, band) => (
        <g
          key={band}
          transform={`translate(0 ${band * height + TITLE - 12})`}
          onPointerMove={point}
          onPointerLeave={hideTip}
        >
          <text className="name" y={-7} fontSize={12}>
            {title}
          </text>
          {values.map((value, i) => (
            <rect
              key={i}
              data-at={i}
              x={(i % columns) * cell}
              y={Math.floor(i / columns) * cell}
              width={cell * 0.88}
              height={cell * 0.88}
              rx={cell / 7}
              fill={colour(value / limit)}
            />
          ))}
        </g>
      ))}
      <g transform={`translate(0 ${bands.length * height})`}>{legend}</g>
    </svg>
  );
}
