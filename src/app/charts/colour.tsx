/** Colour for a number. Lightness carries the size, and blue against brown the sign, so colour-blind eyes read it too. */
import { range } from "d3-array";
import { lab } from "d3-color";
import { scaleLinear } from "d3-scale";
import { amount } from "../format.ts";
import { type Theme, useTheme } from "../shell/theme.ts";
import type { LegendEntry } from "./legend.tsx";
import { textWidth } from "./text.ts";

export interface ColourScale {
  title: string;
  /** One with a negative start and a positive end diverges from 0. One that runs downwards is deepest at its least. */
  domain: [number, number];
  format?(value: number): string;
}

/** From the negative end, through nothing, to the positive end. */
const RAMPS: Record<Theme, string[]> = {
  light: ["#6b3d09", "#b9823a", "#e6caa0", "#f3f3f1", "#b9cdf8", "#4f7de2", "#15358c"],
  dark: ["#f3d3a0", "#b07f36", "#5c431f", "#1f232a", "#263f73", "#4474d8", "#bcd2ff"],
};
const STOPS = range(-3, 4).map((step) => step / 3);

export function useColour({ domain: [from, to] }: ColourScale): (value: number) => string {
  const ramp = scaleLinear(STOPS, RAMPS[useTheme()]).clamp(true);
  if (from < 0 && to > 0) return (value) => ramp(value / Math.max(-from, to));
  return (value) => ramp(Math.max(0, (value - from) / (to - from || 1)));
}

/** A domain that diverges from 0, and holds all of `values`. */
export function aroundZero(values: Iterable<number | null>): [number, number] {
  let most = 0;
  for (const value of values) most = Math.max(most, Math.abs(value ?? 0));
  return [-(most || 1), most || 1];
}

export function inkOn(background: string): string {
  return lab(background).l > 52 ? "#10141a" : "#ffffff";
}

export function colourLegend(
  { title, domain: [from, to], format = amount }: ColourScale,
  colour: (value: number) => string,
): LegendEntry {
  const room = (value: number): number => textWidth(format(value));
  const left = room(from) + 5;
  const swatch = (
    <>
      <text dy="0.34em">{format(from)}</text>
      {range(21).map((step) => (
        <rect
          key={step}
          x={left + step * 4}
          y={-4}
          width={4.5}
          height={8}
          fill={colour(from + ((to - from) * step) / 20)}
        />
      ))}
      <text x={left + 89} dy="0.34em">
        {format(to)}
      </text>
    </>
  );
  return { swatch, swatchWidth: left + 93 + room(to), label: title };
}
