/** How numbers are written for people. Exports keep full precision. */
import { format } from "d3-format";

export const count = format(",d");
/** Cosines, correlations, selectivities: two decimals and a true minus sign. */
export const score = format(".2f");
export const percent = format(".1~%");
/** Always with a decimal, so that a column lines up. */
export const share = format(".1%");

const threeDigits = format(",.3r");

export function activation(value: number): string {
  if (value === 0) return "0";
  return Math.abs(value) >= 100 ? count(value) : Math.abs(value) < 1 ? score(value) : threeDigits(value);
}

export function interval(bounds: [number, number] | null): string {
  return bounds ? `${score(bounds[0])} to ${score(bounds[1])}` : "none";
}

/** Rounded up, so that a p-value never reads smaller than it is. */
export function pValue(p: number): string {
  return (Math.ceil(p * 1000 - 1e-9) / 1000).toFixed(3);
}

export function bytes(amount: number): string {
  if (amount >= 1e9) return `${(amount / 1e9).toFixed(1)} GB`;
  if (amount >= 1e6 && amount < 9.95e6) return `${(amount / 1e6).toFixed(1)} MB`;
  return amount >= 1e6 ? `${count(amount / 1e6)} MB` : `${count(Math.ceil(amount / 1e3))} kB`;
}

export function duration(seconds: number): string {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A token with its white space drawn: " Paris" and "Paris" are two tokens. */
export function visible(token: string): string {
  return token.replaceAll(" ", "·").replaceAll("\n", "↵").replaceAll("\t", "→");
}

/** With an ellipsis, if it has more than `most` characters. */
export function cut(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, Math.max(1, most - 1)).join("")}…` : text;
}

/** Any measured number, to three digits. */
export function amount(value: number): string {
  return value !== 0 && Math.abs(value) < 0.1 ? format(".2~g")(value) : activation(value);
}

export function bounds({ low, high }: { low: number; high: number }, write: (value: number) => string): string {
  return `${write(low)} to ${write(high)}`;
}

/** Densities span many decades. */
export const densityText = (density: number): string => (density === 0 ? "0%" : format(".2~p")(density));
