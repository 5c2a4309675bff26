/** How cosines and kinds of link look, the same in every chart. */
import { scaleLinear } from "d3-scale";
import { type SymbolType, symbol, symbolCircle, symbolSquare, symbolTriangle } from "d3-shape";
import type { CSSProperties, ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import type { LinkKind } from "../../../methods/study/result.ts";
import type { LegendEntry } from "../../charts/legend.tsx";
import { type Theme, useTheme } from "../../shell/theme.ts";

export type CosineColour = (cosine: number) => string;

/** Brown through grey to blue, which colour-blind eyes tell apart. Lightness alone carries the size. */
const STOPS = [-1, -0.4, 0, 0.3, 0.6, 1];
const RAMPS: Record<Theme, Record<"area" | "line", string[]>> = {
  light: {
    area: ["#6b3d09", "#dcb680", "#f3f3f1", "#b9cdf8", "#3f6fdc", "#15358c"],
    line: ["#6b3d09", "#c99a55", "#c4c6c9", "#93b1f2", "#4377e6", "#15358c"],
  },
  dark: {
    area: ["#f3d3a0", "#7a5523", "#1f232a", "#263f73", "#3a68cc", "#bcd2ff"],
    line: ["#f3d3a0", "#96692c", "#4b515c", "#3e5fa6", "#5a8af0", "#bcd2ff"],
  },
};

/** Lines need more contrast near 0 than areas do. */
export function useCosineColour(use: "area" | "line"): CosineColour {
  return scaleLinear(STOPS, RAMPS[useTheme()][use]).clamp(true);
}

export function cosineLegend(colour: CosineColour): LegendEntry {
  const swatch = (
    <>
      <text dy="0.34em">−1</text>
      {range(21).map((step) => (
        <rect key={step} x={18 + step * 4} y={-4} width={4.5} height={8} fill={colour(step / 10 - 1)} />
      ))}
      <text x={106} dy="0.34em">
        1
      </text>
    </>
  );
  return { swatch, swatchWidth: 114, label: "cosine" };
}

const SHAPES: Record<LinkKind, SymbolType> = {
  "sub-feature": symbolCircle,
  partial: symbolTriangle,
  "co-occurring": symbolSquare,
};

export function KindShape({ kind, counted = false }: { kind: LinkKind; counted?: boolean }): ReactNode {
  const style: CSSProperties & { "--kind": string } = { "--kind": `var(--${kind})` };
  const path = symbol(SHAPES[kind], kind === "sub-feature" ? 52 : 30)() ?? "";
  return <path className="kind" d={path} data-counted={counted} style={style} />;
}

/** The flag of an anchor that fires on the control, centred on the origin. */
export const FLAG = "M-3 5V-4.5h7l-1.7 2.5L4 .5h-7";
