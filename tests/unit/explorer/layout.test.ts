import fc from "fast-check";
import { expect, test } from "vitest";
import { boxesOf, placeBoxes } from "../../../src/app/model/graph/diagram/boxes.ts";
import { untangle } from "../../../src/app/model/graph/diagram/untangle.ts";
import { NO_MARKS } from "../../../src/app/model/graph/marks.ts";
import { frameOf, spotsOf } from "../../../src/app/model/graph/plot/layout.ts";
import { explore } from "../../../src/methods/graph/explore.ts";
import { anyGraph, graphOf } from "./graphs.ts";

const SEEDED = { seed: 1, numRuns: 40 };
const WIDTHS = fc.constantFrom(330, 640, 1100);
const everyNode = ({ nodes }) => new Uint8Array(nodes.length).fill(1);

test("every node has a place of its own, in its token's column and above its inputs", () => {
  fc.assert(
    fc.property(anyGraph(80), WIDTHS, (graph, width) => {
      const explored = explore(graph);
      const frame = frameOf(explored, width);
      const spots = spotsOf(explored, frame, everyNode(graph));
      expect(frame.width).toBe(width);
      expect(new Set(spots.map(({ x, y }) => `${x} ${y}`)).size).toBe(graph.nodes.length);
      for (const { node, x, y } of spots) {
        const column = explored.kinds[node] === "logit" ? { left: 0, width } : frame.columns[graph.nodes[node].ctx_idx];
        expect(x > column.left && x < column.left + column.width && y > 0 && y < frame.height).toBe(true);
      }
      const heights = new Map(spots.map(({ node, y }) => [graph.nodes[node].node_id, y]));
      expect(graph.links.filter(({ source, target }) => heights.get(source) <= heights.get(target))).toEqual([]);
    }),
    SEEDED,
  );
});

test("where there is room, pruning the weaker nodes moves none of the others", () => {
  fc.assert(
    fc.property(anyGraph(12), (graph) => {
      const explored = explore(graph);
      const frame = frameOf(explored, 1100);
      const strong = Uint8Array.from(explored.strength, (value) => value > 0.03);
      const before = spotsOf(explored, frame, everyNode(graph));
      expect(spotsOf(explored, frame, strong)).toMatchObject(
        before.filter(({ node }) => strong[node]).map(({ node, x, y }) => ({ node, x, y })),
      );
    }),
    SEEDED,
  );
});

test("a long prompt makes the picture wider than a phone, and not its columns narrower than a finger", () => {
  const { width, columns } = frameOf(explore(graphOf(["E.-1.39", "L.2.39"], [])), 330);
  expect(columns).toHaveLength(40);
  expect(Math.min(...columns.map((column) => column.width))).toBeGreaterThanOrEqual(24);
  expect(columns[39].left + columns[39].width).toBeCloseTo(width);
});

test("the boxes of pinned nodes stay in the picture, clear of each other and above what feeds them", () => {
  fc.assert(
    fc.property(anyGraph(10), WIDTHS, (graph, width) => {
      const explored = explore(graph);
      const pinned = graph.nodes.map(({ node_id }) => node_id);
      const { boxes, edges } = boxesOf(explored, { ...NO_MARKS, pinned }, new Map());
      const {
        places,
        room: { boxWidth },
      } = placeBoxes(explored, boxes, edges, width);
      expect(places).toHaveLength(pinned.length);
      for (const [i, { x, y }] of places.entries()) {
        expect(Math.abs(x - width / 2) + boxWidth / 2).toBeLessThanOrEqual(width / 2 + 1e-6);
        expect(places.slice(0, i).filter((other) => other.y === y && Math.abs(other.x - x) < boxWidth)).toEqual([]);
      }
      expect(edges.filter(({ source, target }) => places[source].y <= places[target].y)).toEqual([]);
    }),
    SEEDED,
  );
});

test("a box steps aside for an edge that would pass behind it", () => {
  const column = [200, 100, 0].map((y) => ({ x: 200, y }));
  const edges = [
    [0, 1],
    [1, 2],
    [0, 2],
  ].map(([source, target]) => ({ source, target, weight: 1 }));
  const [low, middle, high] = untangle(column, edges, { range: [50, 350], boxWidth: 100, boxHeight: 40, gap: 10 });
  expect(Math.abs(middle.x - (low.x + high.x) / 2)).toBeGreaterThan(50);
});
