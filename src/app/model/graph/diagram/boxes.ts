/** The diagram of pinned nodes and groups: a box each, above those that feed it. */
import { groups, least, mean, sum } from "d3-array";
import { type Explored, type SummedEdge, summedEdges } from "../../../../methods/graph/explore.ts";
import { type Marks, numbersOf } from "../marks.ts";
import { heightOf } from "../plot/layout.ts";
import { type Labels, nameOf } from "../words.ts";
import { boxInTheWay, type Place, type Room, untangle } from "./untangle.ts";

export interface Box {
  name: string;
  members: number[];
  /** What selects it. */
  selection: Pick<Marks, "node" | "group">;
}

const [MOST_BOXES, MOST_DRAWN] = [30, 40];
const SLIGHT = 0.15;
export const BOX_HEIGHT = 38;
const [ROW, GAP] = [84, 14];

/** `left`: how many weaker ones had no room. */
export function boxesOf(
  explored: Explored,
  marks: Marks,
  labels: Labels,
): { boxes: Box[]; edges: SummedEdge[]; left: number } {
  const { graph, strength } = explored;
  const taken = new Set<number>();
  function take(ids: string[]): number[] {
    const members = numbersOf(explored, ids).filter((node) => !taken.has(node));
    for (const node of members) taken.add(node);
    return members;
  }
  const all: Box[] = [
    ...marks.groups.map(([name, ...ids], group) => ({
      name: name || "Unnamed group",
      members: take(ids),
      selection: { node: undefined, group },
    })),
    ...take(marks.pinned).map((node) => ({
      name: nameOf(graph, graph.nodes[node], labels),
      members: [node],
      selection: { node: graph.nodes[node].node_id, group: undefined },
    })),
  ].filter(({ members }) => members.length > 0);
  const weigh = ({ members }: Box): number => sum(members, (node) => strength[node]);
  const height = ({ members }: Box): number => mean(members, (node) => Math.min(1e6, heightOf(explored, node))) ?? 0;
  const boxes = all
    .toSorted((a, b) => weigh(b) - weigh(a))
    .slice(0, MOST_BOXES)
    .sort((a, b) => height(a) - height(b));
  const edges = summedEdges(
    explored,
    boxes.map(({ members }) => members),
  );
  return { boxes, edges, left: all.length - boxes.length };
}

/** Each box's largest output, and all that are not slight beside the largest into their box. */
export function mainEdges(edges: SummedEdge[]): SummedEdge[] {
  const isMain = (edge: SummedEdge): boolean =>
    edge === edges.find(({ source }) => source === edge.source) ||
    Math.abs(edge.weight) >= SLIGHT * Math.abs(edges.find(({ target }) => target === edge.target)?.weight ?? 0);
  return edges.filter(isMain).slice(0, MOST_DRAWN);
}

interface Placed {
  /** The boxes' middles. */
  places: Place[];
  room: Room;
  height: number;
}

/** The boxes must come from the lowest. */
export function placeBoxes({ graph, kinds }: Explored, boxes: Box[], edges: SummedEdge[], width: number): Placed {
  const levels: number[] = [];
  for (const [box, { members }] of boxes.entries()) {
    const isAll = (kind: string): boolean => members.every((node) => kinds[node] === kind);
    const below = edges.filter(({ source, target }) => target === box && source < box);
    const level = Math.max(0, ...below.map(({ source }) => levels[source])) + 1;
    levels.push(isAll("embedding") ? 0 : isAll("logit") ? boxes.length + 1 : level);
  }
  const boxWidth = width < 420 ? 104 : 140;
  const across = Math.max(1, Math.floor((width + GAP) / (boxWidth + GAP)));
  const positions = boxes.map(({ members }) => mean(members, (node) => graph.nodes[node].ctx_idx) ?? 0);
  const [first, last] = [Math.min(...positions), Math.max(...positions)];
  const rows = groups(boxes.keys(), (box) => levels[box])
    .sort(([a], [b]) => b - a)
    .flatMap(([, level]) => groups(level, (_, i) => Math.floor(i / across)).map(([, row]) => row));

  const places = boxes.map(() => ({ x: 0, y: 0 }));
  const span = Math.min(width - boxWidth - 4, 2.4 * boxWidth);
  for (const [rank, row] of rows.entries()) {
    row.sort((a, b) => positions[a] - positions[b]);
    // Each goes towards its token, as far as its neighbours leave room.
    let from = boxWidth / 2;
    for (const [i, box] of row.entries()) {
      const wanted = width / 2 + (last > first ? (positions[box] - first) / (last - first) - 0.5 : 0) * span;
      const to = width - boxWidth / 2 - (row.length - 1 - i) * (boxWidth + GAP);
      places[box] = { x: Math.max(from, Math.min(to, wanted)), y: rank * ROW + BOX_HEIGHT / 2 };
      from = places[box].x + boxWidth + GAP;
    }
  }
  const reach = Math.min(width - boxWidth - 4, 4 * boxWidth) / 2;
  const room: Room = { range: [width / 2 - reach, width / 2 + reach], boxWidth, boxHeight: BOX_HEIGHT, gap: GAP };
  return { places: untangle(places, mainEdges(edges), room), room, height: (rows.length - 1) * ROW + BOX_HEIGHT };
}

export interface Curve extends SummedEdge {
  d: string;
  /** The arrowhead's transform. */
  head: string;
  /** Its middle. */
  x: number;
  y: number;
}

/** Edges leave and reach a box side by side, in the order of their other ends, and go round a box in their way. */
export function curvesOf(edges: SummedEdge[], { places, room }: Placed, width: number): Curve[] {
  const { boxWidth } = room;
  const bows = edges.map((edge) => {
    const [from, to] = [places[edge.source], places[edge.target]];
    const xAt = (y: number): number => from.x + ((y - from.y) / (to.y - from.y)) * (to.x - from.x);
    const block = boxInTheWay(places, edge, room);
    if (!block) return 0;
    const sides = [-1, 1].map((side) => block.x + side * (boxWidth / 2 + 20 + Math.abs(to.y - from.y) / 12));
    const pass = least(sides, (x) => Math.abs(x - xAt(block.y)) + (x < 20 || x > width - 20 ? width : 0)) ?? 0;
    return 1.3 * (pass - xAt(block.y));
  });
  function port(edge: number, end: "source" | "target"): number {
    const [box, other] = [edges[edge][end], end === "source" ? "target" : "source"] as const;
    function heading(each: number): number {
      const { x, y } = places[edges[each][other]];
      return Math.atan2(x + 2 * bows[each] - places[box].x, Math.abs(y - places[box].y) - BOX_HEIGHT);
    }
    const all = [...edges.keys()].filter((each) => edges[each][end] === box).sort((a, b) => heading(a) - heading(b));
    return places[box].x + (all.indexOf(edge) - (all.length - 1) / 2) * Math.min(22, (boxWidth - 16) / all.length);
  }
  return edges.map((edge, i) => {
    const [from, to] = [places[edge.source], places[edge.target]];
    // A group may feed one that lies below it.
    const way = to.y <= from.y ? -1 : 1;
    const arrival = to.y === from.y ? way : -way;
    const [x0, x1] = [port(i, "source"), port(i, "target")];
    const [y0, y1] = [from.y + (way * BOX_HEIGHT) / 2, to.y + (arrival * BOX_HEIGHT) / 2];
    const lift = Math.max(18, Math.abs(y1 - y0) / 5);
    const lean = (x1 - x0) / 8;
    const [c0, c1, d0, d1] = [x0 + bows[i] + lean, x1 + bows[i] - lean, y0 + way * lift, y1 + arrival * lift];
    return {
      ...edge,
      d: `M${x0} ${y0}C${c0} ${d0} ${c1} ${d1} ${x1} ${y1}`,
      head: `translate(${x1} ${y1}) rotate(${(Math.atan2(y1 - d1, x1 - c1) * 180) / Math.PI})`,
      x: (x0 + 3 * c0 + 3 * c1 + x1) / 8,
      y: (y0 + 3 * d0 + 3 * d1 + y1) / 8,
    };
  });
}
