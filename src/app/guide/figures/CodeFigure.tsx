import "../../features/page/page.css";
import { max } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import type { GuideData, Rebuilt } from "../../../methods/guide/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import { TokenRow } from "../../features/page/TokenRow.tsx";
import { activation, count } from "../../format.ts";
import { share } from "../../steer/numbers.ts";
import { featureName } from "../../study/target.ts";
import { Slider } from "../../ui/Slider.tsx";
import { useControl } from "../place.ts";

interface Props extends Pick<GuideData, "sentence" | "peaks"> {
  /** How many features the dictionary has. */
  size: number;
  /** The token to open on. */
  first: number;
}

export function CodeFigure({ sentence, peaks, size, first }: Props): ReactNode {
  const [token, setAt] = useControl("token", first);
  const at = Math.min(token, sentence.length - 1);
  const [wanted, setWanted] = useControl("added", 1);
  const { piece, features } = sentence[at];
  const added = Math.min(wanted, features.length);
  const last = features[added - 1];
  return (
    <ChartFrame
      title="A token as a sum of features"
      summary="Choose a token. The number under it is how many features fire there."
      caveat={
        "“Rebuilt” is the share of the squared error that is gone, counted from the dictionary’s output with no " +
        "feature on. The words are tokens on which a feature peaks in the study’s prompts."
      }
      rows={() => features.map((feature) => ({ token: piece, ...feature }))}
    >
      {(width) => (
        <div className="lesson-stack">
          <TokenRow
            pieces={sentence.map((each) => each.piece)}
            values={sentence.map(() => 0)}
            largest={1}
            at={at}
            onChoose={(chosen) => setAt(chosen ?? at)}
            note={(i) => (
              <span className="number">
                {sentence[i].features.length}
                <span className="visually-hidden"> features</span>
              </span>
            )}
          />
          <Drawing features={features} peaks={peaks} added={added} size={size} width={width} onChoose={setWanted} />
          <Slider name="Features added" value={added} range={[0, features.length, 1]} onChange={setWanted}>
            Features added, strongest first
          </Slider>
          <dl className="figures" aria-live="polite">
            <div>
              <dt>Rebuilt of “{piece.trim()}”</dt>
              <dd>{share(last?.rebuilt ?? 0)}</dd>
            </div>
            <div>
              <dt>Last added, and where it peaks</dt>
              <dd>
                {last ? featureName("coarse", last.index) : "None"}{" "}
                <span className="minor">{last && peaksOf(peaks, last.index)}</span>
              </dd>
            </div>
          </dl>
        </div>
      )}
    </ChartFrame>
  );
}

function peaksOf(peaks: GuideData["peaks"], feature: number): string {
  return peaks[feature]?.map((token) => `“${token}”`).join(" ") || "on no word of the study";
}

const HEIGHT = 270;
const LEGEND = [true, false].map((isAdded) => ({
  swatch: <circle className="spike" data-added={isAdded} cx={4} r={3.5} />,
  swatchWidth: 8,
  label: isAdded ? "added" : "fires, but not yet added",
}));

interface DrawingProps extends Pick<Rebuilt, "features">, Pick<Props, "peaks" | "size"> {
  added: number;
  width: number;
  onChoose(added: number): void;
}

function Drawing({ features, peaks, added, size, width, onChoose }: DrawingProps): ReactNode {
  const { legend, legendHeight } = layOutLegend(LEGEND, width);
  const x = scaleLinear([0, size - 1], [AXIS_ROOM.left + 8, width - 14]);
  const top = max(features, (feature) => feature.activation) ?? 1;
  const y = scaleLinear([0, top * 1.12], [HEIGHT - AXIS_ROOM.bottom, legendHeight]);
  const backdrop = (
    <>
      {legend}
      <Axes
        x={{
          scale: x,
          ticks: x.ticks(width < 500 ? 4 : 10),
          format: count,
          title: `All ${count(size)} features, by number`,
        }}
        y={{ scale: y, ticks: y.ticks(4), format: count, title: "Activation" }}
      />
    </>
  );
  const last = features[added - 1];
  const overlay = last && (
    <text className="name halo" x={Math.min(x(last.index), width - 20)} y={y(last.activation) - 9} textAnchor="middle">
      {featureName("coarse", last.index)}
    </text>
  );
  return (
    <Plot label="Features, strongest first" width={width} height={HEIGHT} backdrop={backdrop} overlay={overlay}>
      {features.map(({ index, activation: value }, rank) => (
        <TipMark
          key={index}
          chosen={rank === added - 1}
          onChoose={() => onChoose(rank + 1)}
          tip={{
            title: featureName("coarse", index),
            facts: [
              ["Activation", activation(value)],
              ["Peaks", peaksOf(peaks, index)],
            ],
          }}
        >
          <g className="spike" data-added={rank < added} transform={`translate(${x(index)} ${y(value)})`}>
            <rect className="hit" x={-5} y={-6} width={10} height={y(0) - y(value) + 6} stroke="none" />
            <line y2={y(0) - y(value)} />
            <circle r={3.5} />
          </g>
        </TipMark>
      ))}
    </Plot>
  );
}
