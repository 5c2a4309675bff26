import { least, min } from "d3-array";
import { format } from "d3-format";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import type { Link, LinkKind, StudyResult } from "../../../methods/study/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type LegendEntry, layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { Term } from "../../ui/Term.tsx";
import { linkTarget, targetName } from "../target.ts";
import { whyNoLinks } from "./arrange.ts";
import { KindShape } from "./encodings.tsx";
import { linkRows, linkTip } from "./facts.ts";
import { Mark } from "./Mark.tsx";

export function Scatter({ result }: { result: StudyResult }): ReactNode {
  const apart = least(
    result.links.filter(({ kind, counted }) => kind === "sub-feature" && !counted),
    ({ correlation }) => correlation,
  );
  return (
    <ChartFrame
      className="scatter"
      title="Correlation against cosine"
      summary={
        <>
          Each <Term name="Kind of link">kind of link</Term> by <Term name="Correlation">firing together</Term> and{" "}
          <Term name="Cosine">pointing alike</Term>.
        </>
      }
      caveat={
        "A high cosine does not force a high correlation" +
        `${apart ? `: see ${targetName(apart)}` : ", nor the reverse"}.`
      }
      empty={whyNoLinks(result)}
      rows={() => linkRows(result.links)}
      minHeight={340}
    >
      {(width, height) => <Drawing result={result} width={width} height={height} pointedOut={apart} />}
    </ChartFrame>
  );
}

const tick = format(".1~f");

function entry(kind: LinkKind, label: string = kind, counted = false): LegendEntry {
  const swatch = (
    <g transform="translate(5 0)">
      <KindShape kind={kind} counted={counted} />
    </g>
  );
  return { swatch, swatchWidth: 10, label };
}

const LEGEND = [
  entry("sub-feature", "counted sub-feature", true),
  entry("sub-feature", "not counted"),
  entry("partial"),
  entry("co-occurring"),
];

interface DrawingProps {
  result: StudyResult;
  width: number;
  height: number;
  pointedOut?: Link;
}

function Drawing({ result, width, height, pointedOut }: DrawingProps): ReactNode {
  const { links, thresholds } = result;
  const { legend, legendHeight } = layOutLegend(LEGEND, width);
  const [left, right, top, bottom] = [AXIS_ROOM.left, width - 2, legendHeight, height - AXIS_ROOM.bottom];
  const domain = (value: (link: Link) => number): number[] => [Math.min(0, min(links, value) ?? 0) - 0.06, 1.05];
  const x = scaleLinear(
    domain((link) => link.correlation),
    [left, right],
  );
  const y = scaleLinear(
    domain((link) => link.cosine),
    [bottom, top],
  );
  const [cornerX, cornerY] = [x(thresholds.correlation), y(thresholds.cosine)];

  const backdrop = (
    <>
      {legend}
      <rect className="counted-zone" x={cornerX} y={top} width={right - cornerX} height={cornerY - top} />
      <Axes
        x={{ scale: x, ticks: x.ticks(6), format: tick, title: "Correlation over prompts" }}
        y={{ scale: y, ticks: y.ticks(6), format: tick, title: "Cosine of decoder directions" }}
      />
      <line className="threshold" x1={cornerX} x2={cornerX} y1={top} y2={bottom} />
      <line className="threshold" x1={left} x2={right} y1={cornerY} y2={cornerY} />
      <line
        className="threshold"
        x1={left}
        x2={right}
        y1={y(thresholds.partialCosine)}
        y2={y(thresholds.partialCosine)}
        opacity={0.4}
      />
      {right - cornerX > 180 && thresholds.cosine < 0.85 && (
        <text x={cornerX + 8} y={y(0.9)} dy="0.34em">
          Counts towards the verdict
        </text>
      )}
    </>
  );

  const overlay = pointedOut && (
    <g transform={`translate(${x(pointedOut.correlation)} ${y(pointedOut.cosine)})`}>
      <line className="axis" y1={-7} y2={-26} />
      <text
        className="name halo"
        x={Math.min(Math.max(0, left + 54 - x(pointedOut.correlation)), right - 54 - x(pointedOut.correlation))}
        y={-31}
        textAnchor="middle"
      >
        {targetName(pointedOut)}
      </text>
    </g>
  );

  return (
    <Plot label="Links, by correlation" width={width} height={height} backdrop={backdrop} overlay={overlay}>
      {links
        .toSorted((a, b) => a.correlation - b.correlation)
        .map((link) => (
          <Mark
            key={`${link.coarse} ${link.fine}`}
            className="point"
            target={linkTarget(link)}
            tip={linkTip(link)}
            x={x(link.correlation)}
            y={y(link.cosine)}
          >
            <circle className="hit" r={6} />
            <KindShape kind={link.kind} counted={link.counted} />
            <circle className="ring" r={8} />
          </Mark>
        ))}
    </Plot>
  );
}
