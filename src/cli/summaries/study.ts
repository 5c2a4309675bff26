import { counted, quoted } from "../../common/text.ts";
import type { Feature, StudyResult } from "../../methods/study/result.ts";
import { amount, type Cell, interval, percent, table } from "./cells.ts";

export function studySummary({ setup, coarse, fine, links, verdict, reason, cautions, notes }: StudyResult): string[] {
  const sets = setup.sets.map(({ role, name, prompts }) => `${role} ${quoted(name)} (${counted(prompts, "prompt")})`);
  const specificity = setup.sets.length > 2 ? ["Specificity"] : [];
  const columns = ["Mean", "Baseline", "Selectivity", "95% interval", "Firing", ...specificity, "p"];
  const anchors = coarse.map((anchor) => [
    ...featureRow(anchor),
    anchor.subFeatures,
    anchor.firesOnControl ? "fires on the control too" : "",
  ]);
  const counting = links
    .filter((link) => link.counted)
    .map((link) => [
      link.coarse,
      link.fine,
      link.cosine.toFixed(2),
      link.correlation.toFixed(2),
      interval(link.correlationInterval),
    ]);
  return [
    `${setup.model} at ${setup.hook}\n${sets.join(", ")}`,
    table([["Anchor", ...columns, "Sub-features", ""], ...anchors], true),
    table([["Fine", ...columns], ...fine.map(featureRow)]),
    table([["Anchor", "Sub-feature", "Cosine", "Correlation", "95% interval"], ...counting]),
    [
      `${verdict}. ${reason}`,
      ...cautions.map((text) => `Caution: ${text}`),
      ...notes.map((text) => `Note: ${text}`),
    ].join("\n"),
  ].filter((section) => section !== "");
}

function featureRow(feature: Feature): Cell[] {
  return [
    feature.part ? `${feature.index} (${feature.part})` : feature.index,
    amount(feature.mean),
    amount(feature.baselineMean),
    feature.selectivity.toFixed(2),
    interval(feature.selectivityInterval),
    percent(feature.firingRate),
    ...(feature.specificity === undefined ? [] : [feature.specificity.toFixed(2)]),
    feature.pValue.toFixed(3),
  ];
}
