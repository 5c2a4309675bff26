import { index } from "d3-array";
import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { StudyResult } from "../../../methods/study/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { inkOn } from "../../charts/colour.tsx";
import { type LegendEntry, layOutLegend } from "../../charts/legend.tsx";
import { Plot, Scenery } from "../../charts/Plot.tsx";
import { score } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { featureName, linkTarget } from "../target.ts";
import { familiesOf, whyNoLinks } from "./arrange.ts";
import { cosineLegend, useCosineColour } from "./encodings.tsx";
import { featureTip, linkRows, linkTip } from "./facts.ts";
import { Mark } from "./Mark.tsx";

export function Heatmap({ result }: { result: StudyResult }): ReactNode {
  return (
    <ChartFrame
      className="heatmap"
      title="Cosine heatmap"
      summary={
        <>
          The <Term name="Cosine">cosine</Term> of every anchor with every fine feature shown.
        </>
      }
      caveat="A cosine comes from the dictionaries’ weights alone. It says nothing about these prompts."
      empty={whyNoLinks(result)}
      rows={() => linkRows(result.links)}
    >
      {(width) => <Drawing result={result} width={width} />}
    </ChartFrame>
  );
}

const LEFT = 60;
const MIN_CELL = 32;
const MAX_CELL = 64;
/** Under each band, for the slanted names. */
const NAMES = 52;

const COUNTED_LEGEND: LegendEntry = {
  swatch: (
    <text className="name" dy="0.34em" textDecoration="underline">
      0.50
    </text>
  ),
  swatchWidth: 24,
  label: "counted sub-feature",
};

function Drawing({ result, width }: { result: StudyResult; width: number }): ReactNode {
  const colour = useCosineColour("area");
  const { legend, legendHeight } = layOutLegend([cosineLegend(colour), COUNTED_LEGEND], width);
  const fine = familiesOf(result).flatMap((family) => family.fine);
  const links = index(
    result.links,
    (link) => link.coarse,
    (link) => link.fine,
  );

  // Columns that do not fit wrap into further bands, so every value stays beside its anchor's name.
  const bands = Math.ceil(fine.length / Math.max(1, Math.floor((width - LEFT) / MIN_CELL)));
  const columns = Math.ceil(fine.length / bands);
  const cellWidth = Math.min(MAX_CELL, (width - LEFT) / columns);
  const cellHeight = bands > 1 || result.coarse.length > 6 ? 23 : 30;
  const gridHeight = result.coarse.length * cellHeight;
  const bottom = legendHeight + bands * (gridHeight + NAMES) - 8;

  const backdrop = (
    <>
      {legend}
      <text
        className="axis-title"
        transform={`translate(9 ${legendHeight + gridHeight / 2}) rotate(-90)`}
        textAnchor="middle"
      >
        {gridHeight > 40 ? "Anchors" : "Anchor"}
      </text>
      <text className="axis-title" x={LEFT + (columns * cellWidth) / 2} y={bottom + 10} textAnchor="middle">
        Fine features
      </text>
    </>
  );

  return (
    <Plot label="Cosines" width={width} height={bottom + 14} stride={columns} backdrop={backdrop}>
      {range(bands).map((band) => {
        const features = fine.slice(band * columns, (band + 1) * columns);
        return (
          <g key={band} transform={`translate(${LEFT} ${legendHeight + band * (gridHeight + NAMES)})`}>
            <Scenery>
              {result.coarse.map((anchor, row) => (
                <Mark
                  key={anchor.index}
                  className="node"
                  target={{ coarse: anchor.index }}
                  tip={featureTip("coarse", anchor)}
                  y={row * cellHeight}
                  pointerOnly
                >
                  <rect className="hit" x={-44} width={44} height={cellHeight} />
                  <text className="name" x={-5} y={cellHeight / 2} dy="0.34em" textAnchor="end">
                    {featureName("coarse", anchor.index)}
                  </text>
                </Mark>
              ))}
              {features.map((feature, column) => (
                <Mark
                  key={`fine ${feature.index}`}
                  className="node"
                  target={{ fine: feature.index }}
                  tip={featureTip("fine", feature)}
                  x={column * cellWidth}
                  y={gridHeight}
                  pointerOnly
                >
                  <rect className="hit" x={-8} width={cellWidth} height={NAMES - 14} />
                  <text className="name" transform={`translate(${cellWidth / 2 + 7} 10) rotate(-40)`} textAnchor="end">
                    {featureName("fine", feature.index)}
                  </text>
                </Mark>
              ))}
            </Scenery>
            {result.coarse.flatMap((anchor, row) =>
              features.map((feature, column) => {
                const link = links.get(anchor.index)?.get(feature.index);
                if (!link) return null;
                const place = { x: column * cellWidth, y: row * cellHeight, cellWidth, cellHeight };
                return <Cell key={`${link.coarse} ${link.fine}`} link={link} fill={colour(link.cosine)} {...place} />;
              }),
            )}
          </g>
        );
      })}
    </Plot>
  );
}

interface CellProps {
  link: StudyResult["links"][number];
  fill: string;
  x: number;
  y: number;
  cellWidth: number;
  cellHeight: number;
}

function Cell({ link, fill, x, y, cellWidth, cellHeight }: CellProps): ReactNode {
  const box = { x: 1, y: 1, width: cellWidth - 2, height: cellHeight - 2, rx: 3 };
  return (
    <Mark className="cell" target={linkTarget(link)} tip={linkTip(link)} x={x} y={y}>
      <rect {...box} fill={fill} />
      <rect {...box} className="ring" />
      <text
        x={cellWidth / 2}
        y={cellHeight / 2}
        dy="0.35em"
        textAnchor="middle"
        fontSize={9.5}
        fill={inkOn(fill)}
        {...(link.counted
          ? { fontWeight: 680, textDecoration: "underline" }
          : { fillOpacity: link.kind === "sub-feature" ? 1 : 0.7 })}
      >
        {score(link.cosine)}
      </text>
    </Mark>
  );
}
