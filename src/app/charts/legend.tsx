/** Legends are drawn inside a chart's SVG, so that its exports hold them. */
import type { ReactNode } from "react";
import { textWidth } from "./text.ts";

export interface LegendEntry {
  /** Drawn from x = 0 to `swatchWidth`, centred on y = 0. */
  swatch: ReactNode;
  swatchWidth: number;
  label: string;
}

const LINE = 19;

/** Flows the entries into lines of at most `width`. */
export function layOutLegend(entries: LegendEntry[], width: number): { legend: ReactNode; legendHeight: number } {
  let x = 0;
  let y = 7;
  const legend = entries.map(({ swatch, swatchWidth, label }) => {
    const length = swatchWidth + 6 + textWidth(label);
    if (x > 0 && x + length > width) [x, y] = [0, y + LINE];
    const transform = `translate(${x} ${y})`;
    x += length + 16;
    return (
      <g key={label} transform={transform}>
        {swatch}
        <text x={swatchWidth + 6} dy="0.34em">
          {label}
        </text>
      </g>
    );
  });
  return { legend, legendHeight: y + LINE };
}
