import { counted } from "../../common/text.ts";
import type { Results } from "../../experiments/run.ts";
import { percent, table } from "./cells.ts";

export function trainSummary({ runs, data, notes }: Results["train"]): string[] {
  return [
    `${counted(runs[0].curve.at(-1)?.step ?? 0, "step")} on ${counted(data.rows, "vector")}, ` +
      `with ${data.heldOutRows} held out`,
    table(
      [
        ["Features", "Active", "Variance explained", "Dead", "Saved as"],
        ...runs.map(({ width, metrics, out, format }) => [
          ...[width, metrics.l0.toFixed(1), percent(metrics.varianceExplained), metrics.dead],
          `${out} (${format})`,
        ]),
      ],
      true,
    ),
    ...notes.map((text) => `Note: ${text}`),
  ];
}
