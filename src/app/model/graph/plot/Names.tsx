/** Names in the graph, each as near its node as it can be without hiding others. */
import { least } from "d3-array";
import type { ReactNode } from "react";
import { cut } from "../../../format.ts";
import { type Frame, LEFT, type Spot } from "./layout.ts";
import { TAG_HEIGHT, Tag, tagWidth } from "./Tag.tsx";

interface Props {
  /** The most wanted first. */
  names: Map<number, string>;
  spots: Map<number, Spot>;
  frame: Frame;
}

const MOST = 24;
/** From a node to the near end of its name, across and up. */
const OFFSETS = [12, -12, 26, -26, 44, -44, 70, -70].flatMap((across) =>
  [-13, 13, -26, 26].map((down) => [across, down]),
);
/** A hidden node is worth this many pixels of distance. */
const HIDING = 40;

export function Names({ names, spots, frame: { width, rows } }: Props): ReactNode {
  const [top, bottom] = [rows[0].y + TAG_HEIGHT, rows[rows.length - 1].y];
  const taken: { x: number; y: number; half: number }[] = [];
  return [...names].slice(0, MOST).map(([node, name]) => {
    const spot = spots.get(node);
    if (!spot) return null;
    const text = cut(name, 22);
    const half = tagWidth(text) / 2;
    const near = [...spots.values()].filter(({ y }) => Math.abs(y - spot.y) < 3 * TAG_HEIGHT);
    const free = OFFSETS.map(([across, down]) => {
      const end = spot.x + across;
      return { end, x: end + Math.sign(across) * half, y: spot.y + down, half, distance: Math.hypot(across, down) };
    })
      .filter(({ x, y }) => x - half >= LEFT && x + half <= width && y >= top && y <= bottom)
      .filter(({ x, y }) =>
        taken.every((other) => Math.abs(other.y - y) > TAG_HEIGHT || Math.abs(other.x - x) > other.half + half),
      );
    const best = least(free, ({ x, y, distance }) => {
      const isHidden = (other: Spot): boolean =>
        Math.abs(other.x - x) < half + other.radius && Math.abs(other.y - y) < TAG_HEIGHT / 2 + other.radius;
      return distance + HIDING * near.filter(isHidden).length;
    });
    if (!best) return null;
    taken.push(best);
    return (
      <g key={node}>
        <line className="graph-leader" x1={spot.x} y1={spot.y} x2={best.end} y2={best.y} />
        <Tag text={text} x={best.x} y={best.y} />
      </g>
    );
  });
}
