import type { Results } from "../../experiments/run.ts";
import { withInterval } from "../../methods/steering/answer.ts";
import type { AnchorTests, Comparison, SweepResult } from "../../methods/steering/result.ts";
import { table } from "./cells.ts";

const fixed = (value?: number): string => value?.toFixed(2) ?? "";

function sweepCells({ rows }: SweepResult): string[][] {
  return [
    ["Multiple", "Log-probability", "Repetition", "Text"],
    ...rows.map(({ multiple, fluency, shared, changed }) => [
      String(multiple),
      fixed(fluency?.logProbability),
      fixed(fluency?.repetition),
      `${JSON.stringify(shared + changed)}${fluency?.broken ? " (broken)" : ""}`,
    ]),
  ];
}

function comparisonCells({ points }: Comparison): string[][] {
  return [
    ["Arm", "Norm", "Concept probe", "Words", "Log-probability", "Repetition", "Spill probe", "Spill words"],
    ...points.map(({ arm, norm, scores: { probe, words, logProbability, repetition, spillProbe, spillWords } }) => [
      arm,
      String(norm),
      withInterval(probe),
      ...[words, logProbability, repetition, spillProbe, spillWords].map((estimate) => fixed(estimate?.mean)),
    ]),
  ];
}

function anchorCells({ anchors }: AnchorTests): string[][] {
  return [
    ["Anchor", "Strength", "Gain on the probe", "Words", "Log-probability", "Steers"],
    ...anchors.map(({ index, strength, effect, steers }) => [
      String(index),
      String(strength),
      withInterval(effect.probe),
      fixed(effect.words?.mean),
      fixed(effect.logProbability.mean),
      steers ? "yes" : "not clearly",
    ]),
  ];
}

export function sweepSummary(result: Results["sweep-steering"]): string[] {
  return [result.prompt, table(sweepCells(result), true)];
}

export function comparisonSummary(result: Results["compare-steering"]): string[] {
  const { reft } = result.setup;
  const note =
    reft &&
    `ReFT is ${reft.name}, whose edits have a mean length of ${reft.norm} as trained. It edits only some of the ` +
      "prompt's tokens, while the other arms push at every token, so it plays no part in the answer.";
  return [
    `Answer: ${result.answer}. ${result.reason}`,
    table(comparisonCells(result)),
    ...result.cautions,
    ...(note ? [note] : []),
  ];
}

export function anchorTestsSummary(result: Results["test-anchors"]): string[] {
  return [table(anchorCells(result))];
}
