import { greatest, max } from "d3-array";
import { format } from "d3-format";
import { scaleLinear, scaleLog } from "d3-scale";
import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { Anchor, Link, StudyResult } from "../../../methods/study/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { hideTip, showTip, type Tip, tipText } from "../../charts/Tooltip.tsx";
import { count, score } from "../../format.ts";
import { useMarked } from "../state/focus.ts";
import { featureName, type Target } from "../target.ts";

/** A fine feature stands for the anchor that it is nearest to. */
function anchorFor({ coarse, links }: StudyResult, target: Target | null): Anchor {
  const nearest = greatest(
    links.filter(({ fine }) => fine === target?.fine),
    ({ cosine }) => cosine,
  );
  return coarse.find(({ index }) => index === (target?.coarse ?? nearest?.coarse)) ?? coarse[0];
}

interface Bin {
  from: number;
  to: number;
  features: number;
}

function binsOf({ cosines: { counts } }: Anchor): Bin[] {
  const edge = (i: number): number => (2 * i - counts.length) / counts.length;
  return counts.map((features, i) => ({ from: edge(i), to: edge(i + 1), features }));
}

/** Rounded down, so that it reads 100% only when no feature is above the cutoff. */
const quantile = (share: number): string => format(".2~%")(Math.floor(share * 1e4) / 1e4);

export function Histogram({ result }: { result: StudyResult }): ReactNode {
  const marked = useMarked();
  const anchor = anchorFor(result, marked);
  const link = result.links.find(({ coarse, fine }) => coarse === anchor.index && fine === marked?.fine);
  const all = count(result.setup.dictionaries.fine.features);
  const cutoff = result.thresholds.cosine;
  return (
    <ChartFrame
      className="histogram"
      title="Cosine histogram"
      summary={
        <>
          <strong>{featureName("coarse", anchor.index)}</strong> against all {all} fine features.
        </>
      }
      caveat="The cutoff is a choice, not a test of significance."
      rows={() => result.coarse.flatMap((each) => binsOf(each).map((bin) => ({ coarse: each.index, ...bin })))}
      minHeight={250}
    >
      {(width, height) => <Drawing anchor={anchor} cutoff={cutoff} link={link} width={width} height={height} />}
    </ChartFrame>
  );
}

interface DrawingProps {
  anchor: Anchor;
  cutoff: number;
  /** Its fine feature is pointed out. */
  link?: Link;
  width: number;
  height: number;
}

function Drawing({ anchor, cutoff, link, width, height }: DrawingProps): ReactNode {
  const { aboveCutoff, cutoffQuantile } = anchor.cosines;
  const swatch = (above: boolean): ReactNode => (
    <g className="bin" data-above={above}>
      <rect className="bar" y={-4} width={8} height={8} />
    </g>
  );
  const { legend, legendHeight } = layOutLegend(
    [
      { swatch: swatch(false), swatchWidth: 8, label: `${quantile(cutoffQuantile)} up to the cutoff` },
      { swatch: swatch(true), swatchWidth: 8, label: `${count(aboveCutoff)} above it` },
    ],
    width,
  );
  const bins = binsOf(anchor).filter(({ features }) => features > 0);
  const [top, bottom] = [legendHeight + 2, height - AXIS_ROOM.bottom];
  const decades = Math.max(1, Math.ceil(Math.log10(max(bins, ({ features }) => features) ?? 1)));
  const x = scaleLinear([-1, 1], [AXIS_ROOM.left, width - 4]);
  // From below 1, so that a bin of one feature has a height.
  const y = scaleLog([0.5, 10 ** decades], [bottom, top]);
  const flip = x(cutoff) > width - 80;

  const backdrop = (
    <>
      {legend}
      <Axes
        x={{
          scale: x,
          ticks: x.ticks(4),
          format: format(".1~f"),
          title: `Cosine with ${featureName("coarse", anchor.index)}`,
        }}
        y={{
          scale: y,
          ticks: range(decades + 1).map((power) => 10 ** power),
          format: format("~s"),
          title: "Fine features (log scale)",
        }}
      />
    </>
  );
  const overlay = (
    <>
      <line className="threshold" x1={x(cutoff)} x2={x(cutoff)} y1={top} y2={bottom} />
      <text className="halo" x={x(cutoff) + (flip ? -6 : 6)} y={top + 15} textAnchor={flip ? "end" : "start"}>
        cutoff {score(cutoff)}
      </text>
      {link && (
        <g transform={`translate(${x(link.cosine)} 0)`}>
          <line className="pin" y1={top + 62} y2={bottom} />
          <text className="name halo" y={top + 56} textAnchor={link.cosine > 0.85 ? "end" : "middle"}>
            {featureName("fine", link.fine)}
          </text>
        </g>
      )}
    </>
  );

  return (
    <Plot label="Bins of cosines" width={width} height={height} backdrop={backdrop} overlay={overlay}>
      {bins.map(({ from, to, features }) => {
        const tip: Tip = {
          title: `Cosine ${score(from)} to ${score(to)}`,
          facts: [["Fine features", count(features)]],
        };
        const span = x(to) - x(from);
        return (
          <g
            key={from}
            className="bin"
            data-above={(from + to) / 2 > cutoff}
            role="option"
            aria-selected={false}
            aria-label={tipText(tip)}
            tabIndex={-1}
            onPointerMove={(event) => showTip(tip, event.clientX, event.clientY)}
            onPointerLeave={hideTip}
            onFocus={({ currentTarget }) => {
              const box = currentTarget.getBoundingClientRect();
              showTip(tip, box.right, box.top);
            }}
            onBlur={hideTip}
          >
            <rect className="hit" x={x(from)} y={top} width={span} height={bottom - top} />
            <rect className="bar" x={x(from)} y={y(features)} width={span * 0.82} height={bottom - y(features)} />
          </g>
        );
      })}
    </Plot>
  );
}
