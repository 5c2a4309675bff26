import { counted } from "../../common/text.ts";
import { CAVEAT } from "../../methods/alignment/notes.ts";
import {
  type AlignResult,
  ARM_TITLES,
  type EvaluateAlignmentResult,
  type InterchangeArm,
  type InterchangeScore,
} from "../../methods/alignment/result.ts";
import { KIND_TITLES } from "../../methods/alignment/settings.ts";
import { amount, type Cell, percent, table } from "./cells.ts";

const row = (title: string, { accuracy, interval: [low, high], probability }: InterchangeScore): Cell[] => [
  title.toLowerCase(),
  percent(accuracy),
  `${percent(low)} to ${percent(high)}`,
  amount(probability),
];

export function alignSummary(result: AlignResult): string[] {
  const { curve, pairs, out, training } = result;
  const [first, last] = [curve[0], curve[curve.length - 1]];
  return [
    `Over ${counted(curve.length, "step")} on ${counted(pairs.training, "pair")}, ` +
      `a batch's loss went from ${amount(first.loss)} to ${amount(last.loss)} nats. ` +
      `${out === null ? 'Without "out", the subspace was not saved.' : `The subspace is in ${out}.`}`,
    ...summary(result, "held-out pair", [row("learned, on training pairs", training)]),
  ];
}

export function evaluateAlignmentSummary(result: EvaluateAlignmentResult): string[] {
  return summary(result, "pair", []);
}

function summary(
  { subspace, evaluated, scores, notes }: EvaluateAlignmentResult,
  noun: string,
  more: Cell[][],
): string[] {
  const { intervention, size, width, hook } = subspace;
  const rows = Object.entries(ARM_TITLES).map(([arm, title]) => row(title, scores[arm as InterchangeArm]));
  return [
    `${KIND_TITLES[intervention]}: ${size} of ${width} dimensions at ${hook}. ` +
      `Interchange accuracy on ${counted(evaluated, noun)}:`,
    table([["swap", "accuracy", "95% interval", "p(answer)"], ...rows, ...more]),
    notes.join(" "),
    CAVEAT,
  ];
}
