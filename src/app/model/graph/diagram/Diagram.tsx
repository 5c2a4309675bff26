/** The pinned nodes and groups alone, with the edges between them summed. */
import { extent } from "d3-array";
import { type ReactNode, useMemo } from "react";
import { counted } from "../../../../common/text.ts";
import { type Explored, type SummedEdge, strongestPath } from "../../../../methods/graph/explore.ts";
import { ChartFrame } from "../../../charts/ChartFrame.tsx";
import { layOutLegend } from "../../../charts/legend.tsx";
import { Plot } from "../../../charts/Plot.tsx";
import { TipMark } from "../../../charts/TipMark.tsx";
import { fitted } from "../../../charts/text.ts";
import { cut } from "../../../format.ts";
import { Button } from "../../../ui/Button.tsx";
import { MenuButton } from "../../../ui/MenuButton.tsx";
import { allPinned, groupOf, type Mark, type Marks, numbersOf, sketched, withGroup } from "../marks.ts";
import { DASH } from "../plot/EdgeCanvas.tsx";
import { Glyph } from "../plot/Glyph.tsx";
import { EDGE_LEGEND } from "../plot/GraphPlot.tsx";
import { TAG_HEIGHT, Tag } from "../plot/Tag.tsx";
import { factsOf, KINDS, type Labels, lookOf, quoted, signed, tokenAt } from "../words.ts";
import { BOX_HEIGHT, type Box, boxesOf, curvesOf, mainEdges, placeBoxes } from "./boxes.ts";

interface Props {
  explored: Explored;
  marks: Marks;
  labels: Labels;
  mark: Mark;
}

const MOST_NUMBERED = 12;

export function Diagram({ explored, marks, labels, mark }: Props): ReactNode {
  const { graph, kinds } = explored;
  const { boxes, edges, left } = useMemo(() => boxesOf(explored, marks, labels), [explored, marks, labels]);
  const path = useMemo(() => strongestPath(explored).map((node) => explored.graph.nodes[node].node_id), [explored]);
  const pins = allPinned(marks);
  const lacking = pins.length - numbersOf(explored, pins).length;
  const loose = numbersOf(explored, marks.pinned)
    .filter((node) => kinds[node] !== "embedding" && kinds[node] !== "logit")
    .map((node) => graph.nodes[node].node_id)
    .filter((id) => groupOf(marks, id) < 0);

  const pinPath = (): void => mark({ pinned: [...new Set([...marks.pinned, ...path])] });
  const sketch = (): void => mark({ ...sketched(explored), group: undefined });
  const choices = [
    path.length > 0 && { label: "Pin the strongest path", choose: pinPath },
    loose.length > 0 && {
      label: "Group the pinned features",
      hint: "Those that are in no group yet",
      choose: () =>
        mark({ ...withGroup(marks, loose, marks.groups.length), node: undefined, group: marks.groups.length }),
    },
    {
      label: "Unpin all",
      hint: "Groups go too; labels stay",
      choose: () => mark({ pinned: [], groups: [], group: undefined }),
    },
  ].filter((choice) => choice !== false);

  return (
    <ChartFrame
      title="Your circuit"
      drawn={false}
      summary={
        <>
          The nodes that you have pinned and grouped, with the edges between them summed.
          {left > 0 && ` The ${left} weakest have no room here.`}
          {lacking > 0 && ` This graph lacks ${counted(lacking, "pinned node")}.`}
        </>
      }
      caveat={
        "Only direct edges count: two boxes may also be joined through nodes that are not pinned. " +
        "The faintest show once their box is selected."
      }
      empty={
        boxes.length === 0 &&
        "Select a node and pin it, or begin with a sketch: the strongest features, grouped by their token."
      }
      rows={() =>
        edges.map(({ source, target, weight }) => ({ source: boxes[source].name, target: boxes[target].name, weight }))
      }
      controls={
        pins.length === 0 ? (
          <Button onPress={sketch}>Sketch one</Button>
        ) : (
          <MenuButton choices={choices}>
            <Button look="quiet" icon="more" aria-label="More for your circuit" />
          </MenuButton>
        )
      }
    >
      {(width) => <Boxes explored={explored} marks={marks} mark={mark} boxes={boxes} edges={edges} width={width} />}
    </ChartFrame>
  );
}

function captionOf(explored: Explored, { members, selection }: Box): string {
  const { graph } = explored;
  const nodes = members.map((member) => graph.nodes[member]);
  if (selection.group !== undefined) {
    const [low, high] = extent(nodes, (node) => (lookOf(node) === "logit" ? undefined : Number(node.layer)));
    return counted(nodes.length, "node") + (low === undefined ? "" : `, L${low}${high === low ? "" : `–${high}`}`);
  }
  const look = lookOf(nodes[0]);
  if (look === "logit") return factsOf(explored, members[0])[0]?.[1] ?? KINDS.logit;
  return look === "embedding" ? KINDS.embedding : `at ${quoted(tokenAt(graph, nodes[0].ctx_idx))}`;
}

function Boxes(props: Omit<Props, "labels"> & { boxes: Box[]; edges: SummedEdge[]; width: number }): ReactNode {
  const { explored, marks, mark, boxes, edges, width } = props;
  const placed = useMemo(() => placeBoxes(explored, boxes, edges, width), [explored, boxes, edges, width]);
  const { places, height } = placed;
  const { boxWidth } = placed.room;
  const { legend, legendHeight } = layOutLegend(EDGE_LEGEND, width);
  const top = legendHeight + 2;
  const chosen = boxes.findIndex(({ selection }) => selection.node === marks.node && selection.group === marks.group);
  const largest = Math.abs(edges[0]?.weight ?? 0) || 1;

  const isChosen = ({ source, target }: SummedEdge): boolean => source === chosen || target === chosen;
  const drawn = [...new Set([...edges.filter(isChosen), ...mainEdges(edges)])];
  const curves = curvesOf(drawn, placed, width).map((curve) => ({
    ...curve,
    key: `${curve.source} ${curve.target}`,
    isFaint: chosen >= 0 && !isChosen(curve),
  }));
  const numbered: typeof curves = [];
  for (const curve of curves) {
    const isFree = numbered.every(({ x, y }) => Math.abs(x - curve.x) > 42 || Math.abs(y - curve.y) > TAG_HEIGHT);
    const isHidden = places.some(
      ({ x, y }) => Math.abs(x - curve.x) < boxWidth / 2 + 16 && Math.abs(y - curve.y) < BOX_HEIGHT / 2 + 6,
    );
    if (!curve.isFaint && isFree && !isHidden && numbered.length < MOST_NUMBERED) numbered.push(curve);
  }

  const backdrop = (
    <>
      {legend}
      <g transform={`translate(0 ${top})`}>
        {curves.toReversed().map(({ key, d, head, weight, isFaint }) => (
          <g
            key={key}
            className="graph-edge"
            data-lowers={weight < 0}
            opacity={isFaint ? 0.2 : 0.85}
            strokeWidth={0.8 + 2.4 * Math.sqrt(Math.abs(weight) / largest)}
          >
            <path d={d} strokeDasharray={weight < 0 ? DASH.join(" ") : undefined} />
            <path d="M-8 -4L-2 0L-8 4" transform={head} />
          </g>
        ))}
        {numbered.map(({ key, x, y, weight }) => (
          <Tag key={key} text={signed(weight)} x={x} y={y} />
        ))}
      </g>
    </>
  );
  const order = [...boxes.keys()].sort((a, b) => places[a].y - places[b].y || places[a].x - places[b].x);
  return (
    <Plot label="Pinned nodes and groups" width={width} height={top + height + 4} stride="nearest" backdrop={backdrop}>
      {order.map((place) => {
        const box = boxes[place];
        const caption = captionOf(explored, box);
        const facts = edges
          .filter(({ target }) => target === place)
          .slice(0, 6)
          .map(({ source, weight }): [string, string] => [`From ${cut(boxes[source].name, 24)}`, signed(weight)]);
        const size = { width: boxWidth, height: BOX_HEIGHT, rx: 7 };
        return (
          <TipMark
            key={JSON.stringify(box.selection)}
            tip={{ title: `${box.name}, ${caption}`, facts: [...new Map(facts)] }}
            chosen={place === chosen}
            onChoose={() => mark(box.selection)}
          >
            <g transform={`translate(${places[place].x - boxWidth / 2} ${top + places[place].y - BOX_HEIGHT / 2})`}>
              {box.selection.group !== undefined && <rect className="graph-box" x={3} y={3} {...size} />}
              <rect className="graph-box" {...size} />
              <rect className="outline" {...size} />
              <Glyph look={lookOf(explored.graph.nodes[box.members[0]])} x={12} y={13} />
              <text className="name" x={22} y={17}>
                {fitted(box.name, boxWidth - 28, 11.5)}
              </text>
              <text x={22} y={30} fontSize={10}>
                {fitted(caption, boxWidth - 26, 10)}
              </text>
            </g>
          </TipMark>
        );
      })}
    </Plot>
  );
}
