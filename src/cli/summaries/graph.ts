import { counted, quoted } from "../../common/text.ts";
import { kindOf, titleOf } from "../../methods/graph/nodes.ts";
import type { Effect, GraphResult, InterveneGraphResult, NextToken } from "../../methods/graph/result.ts";
import { amount, percent, table } from "./cells.ts";

const SHOWN = 12;

const likely = (tokens: NextToken[]): string =>
  tokens.map(({ label, probability }) => `${quoted(label)} ${percent(probability)}`).join(", ");

export function graphSummary({ graph, logits, scores, features }: GraphResult): string[] {
  const strongest = graph.nodes
    .filter((node) => kindOf(node) !== "logit")
    .sort((a, b) => (a.influence ?? 0) - (b.influence ?? 0))
    .slice(0, SHOWN);
  const rows = strongest.map((node) => [
    percent(node.influence ?? 0),
    node.ctx_idx,
    quoted(graph.metadata.prompt_tokens[node.ctx_idx]),
    node.activation === null ? "" : amount(node.activation),
    titleOf(node, graph),
  ]);
  const untraced = features.active - features.traced;
  return [
    `The graph of ${likely(logits)} has ${counted(graph.nodes.length, "node")} and ` +
      `${counted(graph.links.length, "edge")}. Add --json for all of it.`,
    table([
      ["Replacement", "Completeness", "Active features", "Traced", "Kept"],
      [amount(scores.replacement), amount(scores.completeness), features.active, features.traced, features.kept],
    ]),
    table([["Influence so far", "Position", "Token", "Activation", "Node"], ...rows], true),
    ...(scores.replacement < 0.5
      ? ["Note: most influence starts at error nodes, so these transcoders explain little of this prompt."]
      : []),
    ...(untraced > 0
      ? [`Note: the scores leave out the ${counted(untraced, "feature")} past the node budget, maxFeatureNodes.`]
      : []),
  ];
}

export function interveneGraphSummary({ changed, logits, top, features, labels }: InterveneGraphResult): string[] {
  const columns = ["Before", "Measured change", "Predicted", "Of that, direct"];
  const cells = ({ before, measured, predicted, direct }: Effect): string[] =>
    [before, measured, predicted, direct].map(amount);
  const ofLogits = logits.map(({ label, probability, ...effect }) => [
    ...cells(effect),
    `${percent(probability.before)} to ${percent(probability.after)}`,
    quoted(label),
  ]);
  const ofFeatures = features
    .slice(0, SHOWN)
    .map(({ place: { kind, layer, index, position }, ...effect }) => [
      ...cells(effect),
      `Layer ${layer}, ${kind} ${index}, at ${quoted(labels[position])}`,
    ]);
  return [
    `Before: ${likely(top.before)}\nWith ${counted(changed.length, "node")} changed: ${likely(top.after)}`,
    table([[...columns, "Probability", "Logit"], ...ofLogits], true),
    table([[...columns, "Pre-activation"], ...ofFeatures], true),
  ].filter((section) => section !== "");
}
