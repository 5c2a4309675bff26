import { counted, quoted } from "../../common/text.ts";
import { partName } from "../../dictionaries/parts.ts";
import type { Spec } from "../../experiments/spec.ts";
import type { AttributeFeaturesResult, AttributeResult, Curves, Explained } from "../../methods/attribution/result.ts";
import { EXPLAINER_TITLES, type Score } from "../../methods/attribution/settings.ts";
import { type Cell, percent, table } from "./cells.ts";

const figure = (value: number): string => (Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(3));

export function attributeSummary(result: AttributeResult, spec: Spec<"attribute">): string[] {
  const { explanations, units, curves } = result;
  const titles = explanations.map(({ explainer }) => EXPLAINER_TITLES[explainer]);
  const areas = (title: string, own?: Curves): Cell[][] =>
    own ? [[title, figure(own.deletion.area), figure(own.insertion.area)]] : [];
  const errors = explanations.flatMap(({ convergence }) => convergence ?? []).map(({ error }) => figure(error));
  return [
    heading(result, spec.score),
    table(
      [
        [...titles, spec.unit],
        ...units.map(({ text }, i) => [...explanations.map(({ unitScores }) => figure(unitScores[i])), quoted(text)]),
      ],
      true,
    ),
    errors.length > 0
      ? `Convergence error of integrated gradients, from ${result.baseline}: ${errors.join(", ")}.`
      : "",
    table([
      ["Order", "Deletion area (lower is better)", "Insertion area (higher is better)"],
      ...explanations.flatMap((explanation, i) => areas(titles[i], explanation.curves)),
      ...areas("Random", curves?.random),
    ]),
    ...result.warnings.map((warning) => `Warning: ${warning}`),
  ].filter(Boolean);
}

export function attributeFeaturesSummary(result: AttributeFeaturesResult, spec: Spec<"attribute-features">): string[] {
  const { features, together, error } = result;
  const labels = result.units?.map(({ text }) => text) ?? result.labels;
  const rows = features.map(({ feature, attribution, ablation, gradient, attributions }) => {
    const sizes = attributions.map(Math.abs);
    const where = attribution === 0 ? "" : quoted(labels[sizes.indexOf(Math.max(...sizes))]);
    return [partName(result.partsOf, feature) ?? feature, ...[gradient, attribution, ablation].map(figure), where];
  });
  return [
    heading(result, spec.score),
    `${result.dictionary} has ${counted(result.active, "active feature")} at ${result.hook}.`,
    table(
      [
        ["Feature", "Gradient", "Estimate", "Ablated", "Most at"],
        ...rows,
        ["These together", "", figure(together.attribution), figure(together.ablation), ""],
        ["All others", "", figure(result.others), "", ""],
        ["Bias", "", figure(result.bias), "", ""],
        ["Error term", "", figure(error.attribution), figure(error.ablation), ""],
      ],
      true,
    ),
    "The estimate is activation × gradient; beside it is how far the score fell without that part. " +
      `The error term has ${percent(error.share)} of the estimates' total size.` +
      (spec.normalize ? ` Each target's figures are shares of its ${spec.rankBy}s' total size.` : ""),
  ];
}

function heading({ model, targets }: Explained, score: Score): string {
  const text = quoted(targets.map(({ label }) => label).join(""));
  if (targets.length > 1) return `${model}: the ${score} of ${text}, summed over its ${targets.length} tokens.`;
  return (
    `${model}: the ${score} of ${text} is ${figure(targets[0].score)}` +
    `${score === "probability" ? "" : `, at a probability of ${figure(targets[0].probability)}`}.`
  );
}
