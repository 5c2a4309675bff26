/** A node's kind is its shape, and only an error is hollow. */
import "./plot.css";
import type { ReactNode } from "react";
import type { Look } from "../words.ts";

export function outline(look: Look, radius: number): string {
  const polygon = (corners: number, outer: number, turn = 0, inner = outer): string => {
    const points = Array.from({ length: corners }, (_, i) => {
      const angle = (2 * Math.PI * (i + turn)) / corners;
      const reach = i % 2 ? inner : outer;
      return `${(reach * radius * Math.sin(angle)).toFixed(2)} ${(-reach * radius * Math.cos(angle)).toFixed(2)}`;
    });
    return `M${points.join("L")}Z`;
  };
  if (look === "embedding") return polygon(4, 1.3, 0.5);
  if (look === "error") return polygon(4, 1.15);
  if (look === "lorsa") return polygon(3, 1.4);
  if (look === "logit") return polygon(10, 1.55, 0, 0.72);
  return `M${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
}

/** Within an SVG. */
export function Glyph({ look, x = 0, y = 0 }: { look: Look; x?: number; y?: number }): ReactNode {
  return <path className="graph-node" data-kind={look} transform={`translate(${x} ${y})`} d={outline(look, 4)} />;
}

/** Within a text. */
export function InlineGlyph({ look }: { look: Look }): ReactNode {
  return (
    <svg className="icon" width={12} height={12} aria-hidden="true">
      <Glyph look={look} x={6} y={6} />
    </svg>
  );
}
