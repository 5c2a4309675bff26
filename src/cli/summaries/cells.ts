/** Numbers and tables, as a terminal shows them. */
import stringWidth from "fast-string-width";

export function interval(bounds: readonly [number, number] | null): string {
  return bounds ? `${bounds[0].toFixed(2)} to ${bounds[1].toFixed(2)}` : "none";
}

export function percent(share: number): string {
  return share < 0 ? "below 0%" : `${Math.round(share * 100)}%`;
}

export function amount(value: number): string {
  return value.toFixed(2);
}

export type Cell = string | number;

/** A header and its rows, aligned to the right; empty without rows. */
export function table(rows: Cell[][], endsInText = false): string {
  if (rows.length < 2) return "";
  // A token may be Chinese or an emoji, and so take two columns for each character.
  const sizes = rows.map((row) => row.map((cell) => stringWidth(String(cell))));
  const widths = rows[0].map((_, i) => sizes.reduce((widest, row) => Math.max(widest, row[i] ?? 0), 0));
  if (endsInText) widths[widths.length - 1] = 0;
  const padded = (cell: Cell, room: number): string => `${" ".repeat(Math.max(0, room))}${cell}`;
  const lines = rows.map((row, at) => row.map((cell, i) => padded(cell, widths[i] - sizes[at][i])).join("  "));
  return lines.map((line) => line.trimEnd()).join("\n");
}
