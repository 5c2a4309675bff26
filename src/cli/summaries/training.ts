import { counted } from "../../common/text.ts";
import type { Results } from "../../experiments/run.ts";
import type { CurvePoint } from "../../methods/training/result.ts";
import { percent, table } from "./cells.ts";

export function trainSummary({ runs, data, notes }: Results["train"]): string[] {
  return [
    `${counted(runs[0].curve.at(-1)?.step ?? 0, "step")} on ${counted(data.rows, "vector")}, ` +
      `with ${data.heldOutRows} held out`,
    table(
      [
        ["Features", "Active", "Variance explained", "Dead", "Saved as"],
        ...runs.map(({ width, metrics, out, format }) => [
          width,
          metrics.l0.toFixed(1),
          percent(metrics.varianceExplained),
          metrics.dead,
          `${out} (${format})`,
        ]),
      ],
      true,
    ),
    ...runs.flatMap(({ curve, out }) => heldOutLine(curve, runs.length > 1 ? `${out}, held out` : undefined)),
    ...notes.map((text) => `Note: ${text}`),
  ];
}

/** None without `evaluations`. */
export function heldOutLine(curve: CurvePoint[], title = "Held out"): string[] {
  const points = curve.flatMap(({ step, heldOut }) =>
    heldOut === undefined ? [] : `${step}: ${percent(1 - heldOut)}`,
  );
  return points.length > 0 ? [`${title}, variance explained by step: ${points.join(", ")}`] : [];
}
