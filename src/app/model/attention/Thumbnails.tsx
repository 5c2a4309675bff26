import { extent } from "d3-array";
import { memo, type ReactNode } from "react";
import { listed } from "../../../common/text.ts";
import { type Head, rankedHeads } from "../../../methods/attention/rankings.ts";
import { type HeadsResult, headName } from "../../../methods/attention/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type ColourScale, colourLegend, inkOn, useColour } from "../../charts/colour.tsx";
import { layOutLegend } from "../../charts/legend.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { TipMark } from "../../charts/TipMark.tsx";
import { score as written } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { type Draft, form } from "./form.ts";

interface Props {
  result: HeadsResult;
  patterns: number[][][][];
  scores: (number | null)[][];
  measure: Draft["measure"];
  chosen: Head;
}

const MEANINGS = {
  mul: "A score is the share of a head’s attention that falls on the pattern.",
  abs: "A score is 1 minus the mean difference of a row from the pattern’s, so 1 is a perfect match.",
};

export function Thumbnails(props: Props): ReactNode {
  const { scores, measure, result } = props;
  const best = rankedHeads(scores).slice(0, 3);
  return (
    <ChartFrame
      title="Every head"
      className="attention-whole"
      summary={
        <>
          Each square is one <Term name="Attention head">head</Term>’s <Term name="Attention pattern">pattern</Term>,
          scored against the pattern that you look for, such as an <Term name="Induction head">induction head</Term>’s.
          {best.length > 0 &&
            best[0].score > (best.at(-1)?.score ?? 0) &&
            ` ${listed(best.map(({ head, score }) => `${headName(...head)} (${written(score)})`))} match best.`}
        </>
      }
      caveat={
        `${MEANINGS[measure]} It holds for this prompt alone, and where a head looks does ` +
        "not show that the answer depends on it. Many heads rest on the first token when they have nothing to do." +
        `${result.group > 1 ? ` Here ${result.group} neighbouring heads share their keys and values.` : ""}`
      }
      rows={() =>
        scores.flatMap((row, layer) => row.map((score, head) => ({ layer, head, [measure]: score ?? undefined })))
      }
    >
      {(width) => <Grid {...props} width={width} />}
    </ChartFrame>
  );
}

const [LEFT, GAP, LABEL, SMALLEST, LARGEST] = [40, 5, 15, 26, 96];

/** Layers run across where there is room, and else down. */
function Grid({ patterns, scores, measure, chosen, width }: Props & { width: number }): ReactNode {
  const [nLayers, nHeads] = [patterns.length, patterns[0].length];
  const isAcross = (width - LEFT) / nLayers >= SMALLEST + GAP;
  const [columns, rows] = isAcross ? [nLayers, nHeads] : [nHeads, nLayers];
  const step = Math.max(SMALLEST + GAP, Math.min(LARGEST, Math.floor((width - LEFT + GAP) / columns)));
  const [size, rowStep] = [step - GAP, step + LABEL];
  const [least = 0, most = 1] = extent(scores.flat().filter((score) => score !== null));
  // Not from below 0, which would make it diverge: an `abs` of 0 is no neutral point.
  const from = measure === "mul" ? Math.min(0, least) : least;
  const shade = useColour({ title: "", domain: [0, 1] });
  const colour = (score: number): string => shade((score - from) / (most - from || 1));
  const scale: ColourScale = { title: `Score (${measure})`, domain: [from, most], format: written };
  const sample = [[1], [0.6, 0.4], [0.1, 0.8, 0.1]];
  const { legend, legendHeight } = layOutLegend(
    [
      colourLegend(scale, colour),
      {
        swatch: <Thumbnail pattern={sample} size={12} y={-6} />,
        swatchWidth: 12,
        label: "Attention: queries down, keys across",
      },
    ],
    width,
  );
  const top = legendHeight + 30;
  const backdrop = (
    <>
      {legend}
      <text className="axis-title" x={LEFT + (columns * step) / 2} y={top - 22} textAnchor="middle">
        {isAcross ? "Layer" : "Head"}
      </text>
      <text
        className="axis-title"
        transform={`translate(9 ${top + (rows * rowStep) / 2}) rotate(-90)`}
        textAnchor="middle"
      >
        {isAcross ? "Head" : "Layer"}
      </text>
      {Array.from({ length: columns }, (_, i) => (
        <text key={i} x={LEFT + i * step + size / 2} y={top - 6} textAnchor="middle">
          {i}
        </text>
      ))}
      {Array.from({ length: rows }, (_, i) => (
        <text key={i} x={LEFT - 7} y={top + i * rowStep + size / 2} dy="0.34em" textAnchor="end">
          {i}
        </text>
      ))}
    </>
  );
  return (
    <Plot
      label="Every head’s pattern and score"
      width={Math.max(width, LEFT + columns * step - GAP)}
      height={top + rows * rowStep}
      stride={columns}
      backdrop={backdrop}
    >
      {Array.from({ length: rows * columns }, (_, i) => {
        const [row, column] = [Math.floor(i / columns), i % columns];
        const [layer, head] = isAcross ? [column, row] : [row, column];
        const score = scores[layer][head];
        return (
          <TipMark
            key={`${layer} ${head}`}
            tip={{
              title: `Layer ${layer}, head ${head}`,
              facts: [["Score", score === null ? "none" : written(score)]],
            }}
            chosen={layer === chosen[0] && head === chosen[1]}
            onChoose={() => form.edit({ head: [layer, head] })}
          >
            <g transform={`translate(${LEFT + column * step} ${top + row * rowStep})`}>
              <Thumbnail pattern={patterns[layer][head]} size={size} />
              {score !== null && (
                <>
                  <rect y={size} width={size} height={LABEL} fill={colour(score)} />
                  <text x={size / 2} y={size + 11} textAnchor="middle" fontSize={10} fill={inkOn(colour(score))}>
                    {written(score)}
                  </text>
                </>
              )}
              <rect className="outline" x={-1} y={-1} width={size + 2} height={size + LABEL + 2} rx={2} />
            </g>
          </TipMark>
        );
      })}
    </Plot>
  );
}

const LEVELS = 12;

/** A path for each shade, so that all heads together stay light to draw and export as vectors. */
const Thumbnail = memo(({ pattern, size, y = 0 }: { pattern: number[][]; size: number; y?: number }): ReactNode => {
  const paths = Array<string>(LEVELS + 1).fill("");
  for (const [query, row] of pattern.entries())
    for (const [key, share] of row.entries())
      if (share * LEVELS >= 0.5) paths[Math.round(share * LEVELS)] += `M${key} ${query}h1v1h-1z`;
  return (
    <g className="attention-thumbnail" transform={`translate(0 ${y}) scale(${size / pattern.length})`}>
      <rect width={pattern.length} height={pattern.length} />
      {paths.map((d, level) => d && <path key={level} d={d} fillOpacity={level / LEVELS} />)}
    </g>
  );
});
