import { scaleLinear } from "d3-scale";
import { linkHorizontal } from "d3-shape";
import type { ReactNode } from "react";
import type { StudyResult } from "../../../methods/study/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type LegendEntry, layOutLegend } from "../../charts/legend.tsx";
import { Plot, Scenery } from "../../charts/Plot.tsx";
import { Term } from "../../ui/Term.tsx";
import type { Readings } from "../readings.ts";
import { featureName, linkTarget } from "../target.ts";
import { familiesOf, whyNoLinks } from "./arrange.ts";
import { cosineLegend, FLAG, useCosineColour } from "./encodings.tsx";
import { featureTip, linkRows, linkTip } from "./facts.ts";
import { Mark } from "./Mark.tsx";

interface Props {
  result: StudyResult;
  readings: Readings;
}

export function Graph({ result, readings }: Props): ReactNode {
  return (
    <ChartFrame
      className="graph"
      title="Decomposition graph"
      summary={
        <>
          Each <Term name="Anchor">anchor</Term> joined to the fine features. Wide, blue links are its likely parts.
        </>
      }
      caveat="A link is a likeness between two dictionaries, not a wire in the model."
      empty={whyNoLinks(result)}
      rows={() => linkRows(result.links)}
    >
      {(width) => <Drawing result={result} readings={readings} width={width} />}
    </ChartFrame>
  );
}

const HEIGHT = 340;
const MIN_ROW = 15;
const curve = linkHorizontal();
const thickness = scaleLinear([0, 1], [0.5, 7]).clamp(true);
/** Weak links recede, or a full graph would hide the strong ones. */
const strength = scaleLinear([0, 0.3], [0.22, 0.92]).clamp(true);

const WIDTH_LEGEND: LegendEntry = {
  swatch: (
    <>
      <text dy="0.34em">0</text>
      <path d={`M11 -0.25L47 ${-thickness(1) / 2}v${thickness(1)}L11 0.25Z`} />
      <text x={51} dy="0.34em">
        1
      </text>
    </>
  ),
  swatchWidth: 59,
  label: "correlation",
};

const FLAG_LEGEND: LegendEntry = {
  swatch: <path className="flag-shape" d={FLAG} transform="translate(4 0)" />,
  swatchWidth: 8,
  label: "fires on control too",
};

interface Layout {
  /** The height of one. */
  row: number;
  /** By each feature's index. */
  coarseY: Map<number, number>;
  fineY: Map<number, number>;
  bottom: number;
}

/** Each anchor faces its own family, and takes a row even when it has none. */
function layOut(families: ReturnType<typeof familiesOf>, top: number): Layout {
  const rows = families.reduce((sum, { fine }) => sum + Math.max(1, fine.length), 0);
  const row = Math.max(MIN_ROW, (HEIGHT - top) / rows);
  const coarseY = new Map<number, number>();
  const fineY = new Map<number, number>();
  let y = top;
  for (const { anchor, fine } of families) {
    const span = Math.max(1, fine.length) * row;
    coarseY.set(anchor.index, y + span / 2);
    for (const [i, { index }] of fine.entries()) fineY.set(index, y + (i + 0.5) * row);
    y += span;
  }
  return { row, coarseY, fineY, bottom: y };
}

function Drawing({ result, readings, width }: Props & { width: number }): ReactNode {
  const colour = useCosineColour("line");
  const flags = result.coarse.some(({ firesOnControl }) => firesOnControl) ? [FLAG_LEGEND] : [];
  const { legend, legendHeight } = layOutLegend([cosineLegend(colour), WIDTH_LEGEND, ...flags], width);

  const families = familiesOf(result);
  const top = legendHeight + 20;
  const { row, coarseY, fineY, bottom } = layOut(families, top);
  const hitHeight = Math.min(row, 24);
  const read = width > 440 && result.fine.some(({ index }) => readings("fine", index));
  const [left, right] = [68, width - (read ? 184 : 56)];

  const edges = result.links
    .toSorted((a, b) => a.cosine - b.cosine)
    .map((link) => {
      const path =
        curve({ source: [left + 6, coarseY.get(link.coarse) ?? 0], target: [right - 5, fineY.get(link.fine) ?? 0] }) ??
        "";
      const stroke = thickness(link.correlation);
      return (
        <Mark
          key={`${link.coarse} ${link.fine}`}
          className="edge"
          target={linkTarget(link)}
          tip={linkTip(link)}
          pointerOnly
        >
          <path d={path} stroke={colour(link.cosine)} strokeWidth={stroke} strokeOpacity={strength(link.cosine)} />
          <path className="reach" d={path} strokeWidth={stroke + 4} />
        </Mark>
      );
    });

  const backdrop = (
    <>
      {legend}
      <text className="axis-title" y={top - 8}>
        Coarse anchors
      </text>
      <text className="axis-title" x={width} y={top - 8} textAnchor="end">
        Fine features{read && ", with model-labelled readings"}
      </text>
    </>
  );

  return (
    <Plot label="Features of the graph" width={width} height={Math.ceil(bottom)} backdrop={backdrop}>
      <Scenery>{edges}</Scenery>
      {result.coarse.map((anchor) => (
        <Mark
          key={anchor.index}
          className="node"
          target={{ coarse: anchor.index }}
          tip={featureTip("coarse", anchor)}
          x={left}
          y={coarseY.get(anchor.index)}
        >
          <rect className="hit" x={-left} y={-hitHeight / 2} width={left + 8} height={hitHeight} />
          <circle className="dot" r={5} />
          <circle className="ring" r={8} />
          <text className="name" x={-left} dy="0.34em">
            {featureName("coarse", anchor.index)}
          </text>
          {anchor.firesOnControl && <path className="flag-shape" d={FLAG} transform="translate(-18 0)" />}
        </Mark>
      ))}
      {families
        .flatMap(({ fine }) => fine)
        .map((feature) => (
          <Mark
            key={feature.index}
            className="node"
            target={{ fine: feature.index }}
            tip={featureTip("fine", feature)}
            x={right}
            y={fineY.get(feature.index)}
          >
            <rect className="hit" x={-8} y={-hitHeight / 2} width={width - right + 8} height={hitHeight} />
            <circle className="dot" r={3.25} />
            <circle className="ring" r={6} />
            <text className="name" x={13} dy="0.34em">
              {featureName("fine", feature.index)}
            </text>
            {read && (
              <text x={62} dy="0.34em">
                {readings("fine", feature.index)}
              </text>
            )}
          </Mark>
        ))}
    </Plot>
  );
}
