/** The picture of a graph: its nodes as an SVG's marks, over a canvas of edges. */
import "../../../charts/marks.css";
import "./plot.css";
import { least } from "d3-array";
import { type MouseEvent, memo, type ReactNode, useEffect, useMemo } from "react";
import type { Explored } from "../../../../methods/graph/explore.ts";
import { type LegendEntry, layOutLegend } from "../../../charts/legend.tsx";
import { Plot } from "../../../charts/Plot.tsx";
import { TipMark } from "../../../charts/TipMark.tsx";
import { cut, visible } from "../../../format.ts";
import { hover, useHover } from "../hover.ts";
import { chance, KINDS, type Labels, type Look, logitToken, lookOf, tipOf } from "../words.ts";
import { DASH, EdgeCanvas } from "./EdgeCanvas.tsx";
import { Glyph, outline } from "./Glyph.tsx";
import { type Frame, frameOf, LEFT, LETTER, type Spot, spotsOf } from "./layout.ts";
import { Names } from "./Names.tsx";

interface Props {
  explored: Explored;
  width: number;
  /** [nodes] */
  shown: Uint8Array;
  links: number[];
  pinned: number[];
  selected: number[];
  labels: Labels;
  /** What is written beside some nodes, the most wanted first. */
  names: Map<number, string>;
  /** It must stay the same function. Null for a press on nothing. */
  onSelect(node: number | null): void;
}

/** A finger is wider than a node. */
const REACH = 18;

export function GraphPlot({
  explored,
  width: room,
  shown,
  links,
  pinned,
  selected,
  labels,
  names,
  onSelect,
}: Props): ReactNode {
  const frame = useMemo(() => frameOf(explored, room), [explored, room]);
  const spots = useMemo(
    () => new Map(spotsOf(explored, frame, shown).map((spot) => [spot.node, spot])),
    [explored, frame, shown],
  );
  useEffect(() => () => hover(null), []);
  const { width, height } = frame;
  const [isPinned, isSelected] = [new Set(pinned), new Set(selected)];

  function selectNearest({ clientX, clientY, currentTarget }: MouseEvent): void {
    const { left, top } = currentTarget.getBoundingClientRect();
    const distance = ({ x, y }: Spot): number => Math.hypot(left + x - clientX, top + y - clientY);
    const nearest = least(spots.values(), distance);
    onSelect(nearest && distance(nearest) < REACH ? nearest.node : null);
  }

  const backdrop = (
    <>
      <Axes explored={explored} frame={frame} />
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only widens the marks, which take the keyboard. */}
      <rect className="hit" width={width} height={height} onClick={selectNearest} />
    </>
  );
  const overlay = (
    <>
      <Names names={names} spots={spots} frame={frame} />
      <HoverRing spots={spots} />
    </>
  );
  return (
    <>
      <Legend explored={explored} width={room} />
      <div className="graph-scroll">
        <div className="graph-plot" style={{ width }}>
          <EdgeCanvas
            explored={explored}
            width={width}
            height={height}
            spots={spots}
            links={links}
            selected={selected}
          />
          <Plot label="Nodes" width={width} height={height} stride="nearest" backdrop={backdrop} overlay={overlay}>
            {[...spots.values()].map((spot) => (
              <NodeMark
                key={spot.node}
                {...spot}
                explored={explored}
                labels={labels}
                isPinned={isPinned.has(spot.node)}
                isSelected={isSelected.has(spot.node)}
                onSelect={onSelect}
              />
            ))}
          </Plot>
        </div>
      </div>
    </>
  );
}

type MarkProps = Spot & Pick<Props, "explored" | "labels" | "onSelect"> & { isPinned: boolean; isSelected: boolean };

const NodeMark = memo((props: MarkProps): ReactNode => {
  const { explored, node, x, y, radius, labels, isPinned, isSelected, onSelect } = props;
  const look = lookOf(explored.graph.nodes[node]);
  const tip = tipOf(explored, node, labels);
  if (isPinned) tip.facts.push(["Pinned", "yes"]);
  return (
    <TipMark tip={tip} chosen={isSelected} onChoose={() => onSelect(node)} onPoint={(is) => hover(is ? node : null)}>
      <path
        className="graph-node"
        data-kind={look}
        data-pinned={isPinned || undefined}
        transform={`translate(${x} ${y})`}
        d={outline(look, isPinned ? Math.max(radius, 4.5) : radius)}
      />
      {isSelected && <circle className="graph-ring" cx={x} cy={y} r={Math.max(radius, 4.5) + 4.5} />}
    </TipMark>
  );
});

function HoverRing({ spots }: { spots: Map<number, Spot> }): ReactNode {
  const spot = spots.get(useHover() ?? -1);
  return spot && <circle className="graph-ring" data-passing cx={spot.x} cy={spot.y} r={spot.radius + 5} />;
}

const Axes = memo(({ explored: { graph, kinds }, frame }: { explored: Explored; frame: Frame }): ReactNode => {
  const { width, height, rows, rowHeight, columns, cells, logitPitch, slanted } = frame;
  const [top, bottom] = [rows[1].y - rowHeight / 2, rows[rows.length - 1].y + rowHeight / 2];
  const middle = (top + bottom) / 2;
  return (
    <>
      {columns.map(({ left, width: own }, position) => {
        const token = visible(graph.metadata.prompt_tokens[position]);
        const place = `translate(${left + own / 2} ${bottom + (slanted.tokens ? 9 : 14)})`;
        return (
          <g key={position}>
            <rect className="graph-band" x={left + 1} y={top} width={own - 2} height={bottom - top} rx={5} />
            <text
              className="name"
              transform={slanted.tokens ? `${place} rotate(-42)` : place}
              textAnchor={slanted.tokens ? "end" : "middle"}
            >
              {cut(token, slanted.tokens ? 9 : Math.floor(own / LETTER))}
            </text>
          </g>
        );
      })}
      {rows.map(({ y, label }) => (
        <text key={y} x={LEFT - 6} y={y} dy="0.34em" textAnchor="end">
          {label}
        </text>
      ))}
      {cells
        .filter(({ nodes }) => kinds[nodes[0]] === "logit")
        .map(({ middle: x, y, nodes: [number] }) => {
          const node = graph.nodes[number];
          const token = visible(logitToken(node));
          return slanted.logits ? (
            <text key={number} className="name" transform={`translate(${x} ${y - 10}) rotate(42)`} textAnchor="end">
              {cut(token, 10)}
            </text>
          ) : (
            <g key={number} transform={`translate(${x} ${y})`} textAnchor="middle">
              <text className="name" y={-26}>
                {cut(token, Math.floor(logitPitch / LETTER))}
              </text>
              <text y={-13}>{node.token_prob !== undefined && chance(node.token_prob)}</text>
            </g>
          );
        })}
      <text className="axis-title" transform={`translate(10 ${middle}) rotate(-90)`} textAnchor="middle">
        Layer
      </text>
      <text className="axis-title" x={(LEFT + width) / 2} y={height - 4} textAnchor="middle">
        Token of the prompt
      </text>
    </>
  );
});

export const EDGE_LEGEND: LegendEntry[] = [false, true].map((lowers) => ({
  swatch: (
    <line
      className="graph-edge"
      data-lowers={lowers}
      x2={18}
      strokeWidth={2}
      strokeDasharray={lowers ? DASH.join(" ") : undefined}
    />
  ),
  swatchWidth: 18,
  label: lowers ? "Lowers" : "Raises",
}));

const Legend = memo(({ explored, width }: Pick<Props, "explored" | "width">): ReactNode => {
  const present = new Set(explored.graph.nodes.map(lookOf));
  const looks = (Object.keys(KINDS) as Look[]).filter((look) => present.has(look));
  const entries = [
    ...looks.map((look) => ({ swatch: <Glyph look={look} x={5} />, swatchWidth: 10, label: `${KINDS[look]} ` })),
    { swatch: <circle className="graph-node" data-pinned cx={5} r={4.5} />, swatchWidth: 10, label: "Pinned" },
    ...EDGE_LEGEND,
  ];
  const { legend, legendHeight } = layOutLegend(entries, width);
  return (
    <svg className="plot" width={width} height={legendHeight - 6} aria-hidden="true">
      {legend}
    </svg>
  );
});
