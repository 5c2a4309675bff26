/** A cache's numbers, cut down to what a chart can show. */
import { range, sum } from "../../common/arrays.ts";
import type { CacheResult } from "./result.ts";

export const QUANTITIES = ["activation", "gradient", "product"] as const;
export type Quantity = (typeof QUANTITIES)[number];

/** A masked attention score is −1e30. */
const MASKED = -1e29;

/** [tokens][width]; null where a score is masked. Without gradients, all three are the activation. */
export function valuesOf(
  { activations, gradients }: CacheResult,
  hook: string,
  quantity: Quantity,
): (number | null)[][] {
  return activations[hook].map((row, token) =>
    row.map((value, i) => {
      if (value < MASKED) return null;
      if (quantity === "activation" || !gradients) return value;
      return gradients[hook][token][i] * (quantity === "product" ? value : 1);
    }),
  );
}

/** One number for each token: its vector's length, or for products their sum. */
export function sizesOf(result: CacheResult, hook: string, quantity: Quantity): number[] {
  return valuesOf(result, hook, quantity).map((row) =>
    quantity === "product" ? sum(row.map((x) => x ?? 0)) : Math.sqrt(sum(row.map((x) => (x ?? 0) ** 2))),
  );
}

/** The coordinates that are largest in size in any of `rows`, largest first. */
export function largestCoordinates(rows: (number | null)[][], count: number): number[] {
  const peaks = rows[0].map((_, i) => rows.reduce((most, row) => Math.max(most, Math.abs(row[i] ?? 0)), 0));
  return range(peaks.length)
    .sort((a, b) => peaks[b] - peaks[a])
    .slice(0, count);
}
