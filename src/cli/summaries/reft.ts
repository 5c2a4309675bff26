import { counted, listed, quoted } from "../../common/text.ts";
import type { ReftResult } from "../../methods/reft/result.ts";
import { KIND_TITLES } from "../../methods/reft/settings.ts";
import { amount, percent } from "./cells.ts";

export function reftSummary(result: ReftResult): string[] {
  const { loss, objective, pairs, parameters, heldOut, answers, out, notes } = result;
  const share = ((100 * parameters.trained) / parameters.model).toPrecision(2);
  const measure = objective === "preference" ? "DPO loss" : "loss per response token";
  const lines = [
    `${trainedParts(result)}: ${counted(parameters.trained, "parameter")}, ${share}% of ${result.model}'s.`,
    `Over ${counted(loss.length, "step")} on ${counted(pairs, "pair")}, ` +
      `the ${measure} went from ${amount(loss[0])} to ${amount(loss[loss.length - 1])}.`,
  ];
  if (heldOut) {
    const { before, after } = heldOut;
    lines.push(
      `On held-out pairs, the loss per response token went from ${amount(before.loss)} to ${amount(after.loss)}.`,
    );
    if (before.preferred !== null && after.preferred !== null)
      lines.push(
        `The response was likelier than the rejected one in ${percent(before.preferred)} of them, ` +
          `and now is in ${percent(after.preferred)}.`,
      );
  }
  return [
    lines.join("\n"),
    ...answers.map(
      ({ text, before, after }) =>
        `${quoted(text)}\n  before  ${JSON.stringify(before)}\n  after   ${JSON.stringify(after)}`,
    ),
    [out === null ? "It was not saved." : `It is in ${out}.`, ...notes].join(" "),
  ];
}

function trainedParts({ edits, adapters }: ReftResult): string {
  const distinct = (values: (string | number)[]): string => listed([...new Set(values)]);
  const layersOf = (parts: { layer: number }[]): string =>
    `${parts.every(({ layer }) => layer === parts[0].layer) ? "layer" : "layers"} ` +
    `${distinct(parts.map(({ layer }) => layer))}`;
  return [
    ...edits
      .slice(0, 1)
      .map(
        ({ kind, rank }) =>
          `${KIND_TITLES[kind]} of rank ${rank} at ${layersOf(edits)}, ` +
          `on ${distinct(edits.map(({ positions }) => positions))}`,
      ),
    ...adapters
      .slice(0, 1)
      .map(
        ({ rank }) =>
          `LoRA of rank ${rank} at ${layersOf(adapters)}, on ${distinct(adapters.map(({ target }) => target))}`,
      ),
  ].join(", with ");
}
