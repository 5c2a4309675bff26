import { counted } from "../../common/text.ts";
import type { Results } from "../../experiments/run.ts";
import { ALGORITHM_TITLES } from "../../methods/decomposition/settings.ts";
import { percent, table } from "./cells.ts";

export function decomposeSummary({
  algorithm,
  width,
  features,
  hook,
  out,
  format,
  data,
  metrics,
}: Results["decompose"]): string[] {
  return [
    `${ALGORITHM_TITLES[algorithm]}${hook ? ` at ${hook}` : ""}: ${counted(features, "feature")}` +
      `${features > width ? `, the positive and negative parts of ${counted(width, "direction")}` : ""}`,
    table([
      [data.heldOutRows > 0 ? "Held-out vectors" : "Vectors", "Variance explained", "Active features", "Dead features"],
      [metrics.rows.toLocaleString("en"), percent(metrics.varianceExplained), metrics.l0.toFixed(1), metrics.dead],
    ]),
    `Saved in ${format}'s format to ${out}.`,
  ];
}
