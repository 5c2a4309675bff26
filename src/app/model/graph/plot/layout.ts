/** Tokens across, layers up. Rows and columns follow from the whole graph, so that pruning leaves them still. */
import { groups, max, range, sum } from "d3-array";
import type { Explored } from "../../../../methods/graph/explore.ts";
import { layerOf } from "../../../../methods/graph/nodes.ts";
import { isOfAttention } from "../words.ts";

export const LEFT = 44;
export const LETTER = 6.4;
/** Between the nodes of a cell, where there is room. */
const PITCH = 13;
const LEAST_COLUMN = 30;
/** Beyond it, layers that hold no node get no row. */
const MOST_LAYERS = 128;

export interface Frame {
  width: number;
  height: number;
  rowHeight: number;
  /** From the top. An attention row has no label. */
  rows: { y: number; label: string }[];
  columns: { left: number; width: number }[];
  /** From the top left, each with its strongest node first. */
  cells: { y: number; middle: number; room: number; nodes: number[] }[];
  logitPitch: number;
  /** Whether labels are too long to lie flat. */
  slanted: { logits: boolean; tokens: boolean };
}

export interface Spot {
  node: number;
  x: number;
  y: number;
  radius: number;
  /** The width that is its alone. */
  pitch: number;
}

/** A layer's attention comes before its MLP, and so lies half a step lower. */
export function heightOf({ graph, kinds }: Explored, node: number): number {
  if (kinds[node] === "logit") return Number.POSITIVE_INFINITY;
  return layerOf(graph.nodes[node]) - (isOfAttention(graph.nodes[node]) ? 0.5 : 0);
}

/** It is wider than `room` where the tokens need that. */
export function frameOf(explored: Explored, room: number): Frame {
  const { graph, kinds, strength } = explored;
  const tokens = graph.metadata.prompt_tokens;
  const byStrength = range(kinds.length).sort((a, b) => strength[b] - strength[a]);
  const logits = byStrength.filter((node) => kinds[node] === "logit");
  const byRow = new Map(
    groups(
      byStrength.filter((node) => kinds[node] !== "logit"),
      (node) => heightOf(explored, node),
    ).map(([height, nodes]) => [height, groups(nodes, (node) => graph.nodes[node].ctx_idx)]),
  );
  const layers = range(-1, Math.min(MOST_LAYERS, Math.ceil(max(byRow.keys()) ?? 0) + 1));
  const heights = [...new Set([...layers, ...byRow.keys()])].sort((a, b) => b - a);

  const crowds = tokens.map(() => 1);
  for (const cells of byRow.values())
    for (const [position, nodes] of cells) crowds[position] = Math.max(crowds[position], nodes.length);
  const width = Math.max(room, LEFT + tokens.length * LEAST_COLUMN, LEFT + logits.length * 22);
  const least = Math.min(52, Math.max(LEAST_COLUMN, (0.5 * (width - LEFT)) / tokens.length));
  const spare = (width - LEFT - least * tokens.length) / sum(crowds);
  let left = LEFT;
  const columns = crowds.map((crowd) => {
    const column = { left, width: least + spare * crowd };
    left += column.width;
    return column;
  });

  const logitPitch = Math.min(78, (width - LEFT) / Math.max(1, logits.length));
  const slanted = {
    logits: logitPitch < 50,
    tokens: tokens.some((token, i) => Math.min(9, token.length) * LETTER > columns[i].width),
  };
  const rowHeight = Math.max(16, Math.min(44, Math.floor(470 / heights.length)));
  const top = slanted.logits ? 62 : 40;
  const rows = heights.map((height, i) => ({
    y: top + 22 + (i + 0.5) * rowHeight,
    label: height === -1 ? "In" : Number.isInteger(height) ? String(height) : "",
  }));
  const cells = [
    // The likeliest stands over the last token, where all of them are read.
    ...logits
      .map((node, i) => ({ y: top, middle: width - (i + 0.5) * logitPitch, room: logitPitch, nodes: [node] }))
      .reverse(),
    ...heights.flatMap((height, i) =>
      (byRow.get(height) ?? [])
        .sort(([a], [b]) => a - b)
        .map(([position, nodes]) => {
          const column = columns[position];
          return { y: rows[i].y, middle: column.left + column.width / 2, room: column.width - 10, nodes };
        }),
    ),
  ];
  const height = top + 22 + heights.length * rowHeight + (slanted.tokens ? 66 : 40);
  return { width, height, rowHeight, rows: [{ y: top, label: "Out" }, ...rows], columns, cells, logitPitch, slanted };
}

/** In reading order. A cell fills from its middle outwards, so its nodes move only once it is full. */
export function spotsOf({ kinds, strength }: Explored, frame: Frame, shown: Uint8Array): Spot[] {
  const isEnd = (node: number): boolean => kinds[node] === "logit" || kinds[node] === "embedding";
  const most = max(strength, (value, node) => (isEnd(node) ? 0 : value)) || 1;
  return frame.cells.flatMap(({ y, middle, room, nodes }) => {
    const here = nodes.filter((node) => shown[node]);
    // In steps, so that a full cell is not drawn again for every node that joins it.
    const pitch = Math.min(PITCH, room / 1.25 ** Math.ceil(Math.log(here.length) / Math.log(1.25)));
    const lanes = pitch >= 9 ? 1 : pitch >= 4 || frame.rowHeight < 22 ? 2 : 3;
    return here
      .map((node, rank) => {
        const step = Math.ceil(rank / 2) * (rank % 2 ? 1 : -1);
        const lane = (((step % lanes) + lanes) % lanes) - (lanes - 1) / 2;
        const size = isEnd(node) ? 5 : 2.6 + 3.4 * Math.sqrt(strength[node] / most);
        const radius = Math.min(size, Math.max(1.6, (pitch * lanes) / 2));
        return { node, x: middle + step * pitch, y: y + (lane * frame.rowHeight) / (lanes + 1), radius, pitch };
      })
      .sort((a, b) => a.x - b.x);
  });
}
