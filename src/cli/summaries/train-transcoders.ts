import { counted } from "../../common/text.ts";
import type { LayerFigures, SetTrainingResult } from "../../methods/set-training/result.ts";
import { type Cell, percent, table } from "./cells.ts";
import { heldOutLine } from "./training.ts";

export function trainTranscodersSummary(result: SetTrainingResult): string[] {
  const { architecture, activation, skip, width, curve, data, layers, metrics, out, format, bytes, notes } = result;
  const cells = ({ unexplained, l0, dead }: LayerFigures): Cell[] => [
    percent(1 - unexplained),
    l0.toFixed(1),
    percent(dead),
  ];
  return [
    `${architecture}, ${activation}${skip ? ", with skip" : ""}: ` +
      `${counted(width, architecture === "molt" ? "transform" : "feature")} a layer`,
    `${counted(curve.at(-1)?.step ?? 0, "step")} on ${counted(data.rows, "token")}, ` +
      `with ${data.heldOutRows.toLocaleString("en")} held out`,
    table([
      ["Layer", "Variance explained", "Active", "Dead"],
      ...layers.map((layer, i) => [result.layer ?? i, ...cells(layer)]),
      ...(layers.length > 1 ? [["mean", ...cells(metrics)]] : []),
    ]),
    ...heldOutLine(curve),
    `Saved in ${out} (${format}, ${(bytes / 1e6).toFixed(1)} MB)`,
    ...notes.map((text) => `Note: ${text}`),
  ];
}
