/** Slides boxes along their rows, until few edges cross each other or pass behind a box. */
import { seededRandom } from "../../../../common/random.ts";
import type { SummedEdge } from "../../../../methods/graph/explore.ts";

export interface Place {
  x: number;
  y: number;
}

export interface Room {
  /** The least and the greatest x of a box's middle. */
  range: [number, number];
  boxWidth: number;
  boxHeight: number;
  gap: number;
}

const STEPS = 1500;
/** In pixels of an edge's length. `moving` is for each pixel that a box leaves its first place by. */
const COSTS = { behind: 500, crossing: 110, moving: 0.2 };

/** The box that a straight edge would pass behind. */
export function boxInTheWay(places: Place[], { source, target }: SummedEdge, room: Room): Place | undefined {
  const [from, to] = [places[source], places[target]];
  // It runs from one box's top to the other's bottom.
  const rise = Math.abs(to.y - from.y) - room.boxHeight;
  const slope = (to.x - from.x) / rise;
  return places.find(({ x, y }) => {
    if ((y - from.y) * (y - to.y) >= 0) return false;
    const passes = from.x + slope * (Math.abs(y - from.y) - room.boxHeight / 2);
    return Math.abs(passes - x) < (room.boxWidth + Math.abs(slope) * room.boxHeight) / 2 + 6;
  });
}

/** Simulated annealing, seeded, so that the same boxes always lie alike. */
export function untangle(first: Place[], edges: SummedEdge[], room: Room): Place[] {
  const side = (a: Place, b: Place, c: Place): number => (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
  function costOf(places: Place[]): number {
    let cost = 0;
    for (const [box, { x }] of places.entries()) cost += COSTS.moving * Math.abs(x - first[box].x);
    for (const [i, edge] of edges.entries()) {
      const [a, b] = [places[edge.source], places[edge.target]];
      cost += Math.hypot(a.x - b.x, a.y - b.y) + (boxInTheWay(places, edge, room) ? COSTS.behind : 0);
      for (let j = 0; j < i; j++) {
        const [c, d] = [places[edges[j].source], places[edges[j].target]];
        if (side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0) cost += COSTS.crossing;
      }
    }
    return cost;
  }

  const random = seededRandom(0);
  const [low, high] = room.range;
  let now = { places: first, cost: costOf(first) };
  let best = now;
  for (let step = 0; step < STEPS && edges.length > 0; step++) {
    const box = Math.floor(random() * first.length);
    const moved = { x: low + (Math.floor(random() * 13) / 12) * (high - low), y: first[box].y };
    const overlaps = ({ x, y }: Place, other: number): boolean =>
      other !== box && y === moved.y && Math.abs(x - moved.x) < room.boxWidth + room.gap;
    const other = now.places.findIndex(overlaps);
    // A box that is in the way trades places with it.
    const places =
      other < 0 ? now.places.with(box, moved) : now.places.with(box, now.places[other]).with(other, now.places[box]);
    const cost = costOf(places);
    if (cost < now.cost - 250 * (1 - step / STEPS) ** 2 * Math.log(1 - random())) now = { places, cost };
    if (now.cost < best.cost) best = now;
  }
  return best.places;
}
