import "./plot.css";
import type { ReactNode } from "react";

export const TAG_HEIGHT = 15;
export const tagWidth = (text: string): number => 10 + 5.8 * [...text].length;

/** A few words over edges, about the point x, y. A halo would let the edges through between the letters. */
export function Tag({ text, x, y }: { text: string; x: number; y: number }): ReactNode {
  const width = tagWidth(text);
  return (
    <g transform={`translate(${x} ${y})`}>
      <rect className="graph-tag" x={-width / 2} y={-TAG_HEIGHT / 2} width={width} height={TAG_HEIGHT} rx={4} />
      <text className="name" dy="0.34em" textAnchor="middle">
        {text}
      </text>
    </g>
  );
}
