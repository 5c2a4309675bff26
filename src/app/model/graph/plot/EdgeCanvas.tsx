/** A graph's edges lie on a canvas under its nodes: thousands of SVG lines cannot follow a slider. */
import { max } from "d3-array";
import { type ReactNode, useLayoutEffect, useRef } from "react";
import type { Explored } from "../../../../methods/graph/explore.ts";
import { canvasShapes, shape } from "../../../charts/shape.ts";
import { useTheme } from "../../../shell/theme.ts";
import { useHover } from "../hover.ts";
import type { Spot } from "./layout.ts";

interface Props {
  explored: Explored;
  width: number;
  height: number;
  spots: Map<number, Spot>;
  /** The strongest first. */
  links: number[];
  selected: number[];
}

interface Line {
  from: Spot;
  to: Spot;
  lowers: boolean;
  width: number;
  opacity: number;
}

export const DASH = [4, 3];
/** On each side of a node in focus. */
const MOST_OWN = 24;

function linesOf({ explored, spots, links, selected }: Props, hovered: number | null): Line[] {
  const { graph, sources, targets, incoming, outgoing, carried } = explored;
  const size = (link: number): number => Math.abs(graph.links[link].weight);
  const isShown = (link: number): boolean => spots.has(sources[link]) && spots.has(targets[link]);

  function drawn(some: number[], measure: (link: number) => number, widest: number, opacity: number): Line[] {
    const most = max(some, measure) || 1;
    return some.toReversed().flatMap((link) => {
      const [from, to] = [spots.get(sources[link]), spots.get(targets[link])];
      const share = Math.sqrt(measure(link) / most);
      const lowers = graph.links[link].weight < 0;
      const width = Math.max(0.6, widest * share);
      return from && to ? [{ from, to, lowers, width, opacity: opacity * (0.28 + 0.72 * share) }] : [];
    });
  }

  const focus = hovered !== null && spots.has(hovered) && !selected.includes(hovered) ? [hovered] : selected;
  const own = [incoming, outgoing].flatMap((side) => {
    const largest = focus
      .flatMap((node) => side[node])
      .filter(isShown)
      .sort((a, b) => size(b) - size(a));
    return drawn(largest.slice(0, MOST_OWN), size, 3.6, 0.95);
  });
  return [...drawn(links, (link) => carried[link], 3.6, focus.length > 0 ? 0.16 : 0.8), ...own];
}

export function EdgeCanvas(props: Props): ReactNode {
  const { width, height } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  const hovered = useHover();
  useTheme();
  // Safari draws nothing on a canvas of over 16 million pixels.
  const scale = Math.min(devicePixelRatio, 2, Math.sqrt(16e6 / (width * height)));

  useLayoutEffect(() => {
    const context = canvas.current?.getContext("2d");
    if (!context) return;
    // The style sheet gives the two colours.
    const { fill: raises, stroke: lowers } = getComputedStyle(context.canvas);
    const lines = linesOf(props, hovered);
    context.setTransform(scale, 0, 0, scale, 0, 0);
    context.clearRect(0, 0, width, height);
    let wasLowering: boolean | undefined;
    for (const line of lines) {
      if (line.lowers !== wasLowering) {
        context.strokeStyle = line.lowers ? lowers : raises;
        context.setLineDash(line.lowers ? DASH : []);
        wasLowering = line.lowers;
      }
      context.lineWidth = line.width;
      context.globalAlpha = line.opacity;
      context.beginPath();
      context.moveTo(line.from.x, line.from.y);
      context.lineTo(line.to.x, line.to.y);
      context.stroke();
    }
    const asShape = ({ from, to, ...line }: Line): Element =>
      shape("line", {
        x1: from.x,
        y1: from.y,
        x2: to.x,
        y2: to.y,
        stroke: line.lowers ? lowers : raises,
        "stroke-width": line.width,
        "stroke-opacity": line.opacity,
        "stroke-dasharray": line.lowers ? DASH.join(" ") : "none",
      });
    canvasShapes.set(context.canvas, () => shape("g", {}, ...lines.map(asShape)));
  });

  return (
    <canvas
      ref={canvas}
      className="graph-edges"
      width={Math.round(width * scale)}
      height={Math.round(height * scale)}
      style={{ width, height }}
    />
  );
}
