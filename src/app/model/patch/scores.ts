/** How the tools speak of a patched run's score. */
import { format } from "d3-format";
import type { METRICS } from "../../../methods/patching/settings.ts";
import { amount, visible } from "../../format.ts";

export type MetricName = (typeof METRICS)[number];

export const METRIC_TITLES: Record<MetricName, string> = {
  "logit-difference": "Logit difference",
  probability: "Probability",
  "log-probability": "Log-probability",
  "kl-divergence": "KL divergence",
};

/** The metric's values with nothing patched. */
export interface Ends {
  clean: number;
  corrupt: number;
}

export type Cell = [layer: number, column: number];

/** Paths into one head often all recover less than 1%, and must not all read as 0%. */
export const share = (value: number): string => format(Math.abs(value) < 0.01 ? ".3~%" : ".0%")(value);

export function recovered({ clean, corrupt }: Ends, value: number): number {
  return (value - corrupt) / (clean - corrupt || 1);
}

/** All cells of a grid, the farthest from the corrupt run first. */
export function ranked(ends: Ends, values: number[][]): { cell: Cell; share: number }[] {
  return values
    .flatMap((row, layer) =>
      row.map((value, column) => ({ cell: [layer, column] as Cell, share: recovered(ends, value) })),
    )
    .sort((a, b) => Math.abs(b.share) - Math.abs(a.share));
}

/** A cell from the address may lie outside the grid on show. */
export function within(values: number[][], cell: Cell | undefined): Cell | undefined {
  return cell && values[cell[0]]?.[cell[1]] !== undefined ? cell : undefined;
}

export function endsOf(
  { clean, corrupt }: Ends,
  { metric, answer, foil }: { metric: MetricName; answer: string | number; foil?: string | number },
): string {
  const [first, second] = [answer, foil].map((token) => `“${visible(String(token))}”`);
  const measured = {
    "logit-difference": `The logit of ${first} minus that of ${second}`,
    probability: `The probability of ${first}`,
    "log-probability": `The log-probability of ${first}`,
    "kl-divergence": "The KL divergence from the clean run",
  }[metric];
  return `${measured} is ${amount(clean)} on the clean prompt, and ${amount(corrupt)} on the corrupt one.`;
}
