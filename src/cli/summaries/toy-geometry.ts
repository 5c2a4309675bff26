import { counted } from "../../common/text.ts";
import type { ToyGeometryResult } from "../../methods/geometry/toy-result.ts";
import { amount, table } from "./cells.ts";

export function toyGeometrySummary({ parameters, checkpoints }: ToyGeometryResult): string[] {
  const warnings = checkpoints.flatMap(({ step, warnings: own }) => own.map((warning) => ({ step, ...warning })));
  const firsts = warnings.filter(({ kind }, i) => warnings.findIndex((other) => other.kind === kind) === i);
  return [
    `A toy of ${counted(parameters, "weight")}. Add --json for the columns of W and the traces.`,
    table(
      [
        ["Step", "Loss", "Corners", "Learning coefficient", "Spread", "Known", "Warnings"],
        ...checkpoints.map(({ step, loss, corners, learningCoefficient: estimate, known, warnings: own }) => [
          step,
          loss.toFixed(4),
          corners.length,
          ...(estimate ? [amount(estimate.mean), amount(estimate.std)] : ["none", ""]),
          known ?? "",
          own.map(({ kind }) => kind).join(", "),
        ]),
      ],
      true,
    ),
    ...firsts.map(({ step, message }) => `Warning, first at step ${step}: ${message}`),
  ];
}
