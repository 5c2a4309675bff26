import { counted, quoted } from "../../common/text.ts";
import {
  depthsOf,
  type EvaluateLensResult,
  type LensResult,
  type LensScores,
  type TrainLensResult,
} from "../../methods/lens/result.ts";
import { amount, type Cell, percent, table } from "./cells.ts";

const layerName = (depth: number): string => (depth === 0 ? "embedding" : String(depth - 1));

export function lensSummary(result: LensResult): string[] {
  const { pieces, targets, labels, compare, difference } = result;
  const at = pieces.length - 1;
  const named = (token: number): string => quoted(labels[token]);
  const header = ["layer", "top token", "p", "entropy", "KL", `rank of ${named(targets[at])}`];
  const rows = depthsOf(result).map(({ predictions, entropy, kl, rank }, depth): Cell[] => {
    const [token, p] = predictions[at][0];
    const own = [layerName(depth), named(token), percent(p), amount(entropy[at]), amount(kl[at]), rank[at]];
    if (!compare || !difference) return own;
    return [...own, named(depthsOf(compare)[depth].top[at]), amount(depthsOf(difference)[depth].totalVariation[at])];
  });
  return [
    `The ${result.lens} lens at the last token, ${quoted(pieces[at])}. --json has every position.`,
    table([
      compare ? [...header, result.intervened ? "with interventions" : "second prompt", "total variation"] : header,
      ...rows,
    ]),
    ...meanSummary(result),
  ];
}

function meanSummary({ mean, others = [] }: LensResult): string[] {
  if (!mean) return [];
  const header = [
    "layer",
    "entropy",
    "KL",
    "target's log p",
    ...(mean.embedding.delta ? ["target − foil", "its change"] : []),
  ];
  const rows = depthsOf(mean).map(({ entropy, kl, logProbability, logitDifference, delta }, depth) => [
    layerName(depth),
    ...[entropy, kl, logProbability, logitDifference, delta].flatMap((values) => values?.slice(-1).map(amount) ?? []),
  ]);
  return [`Means over ${counted(others.length + 1, "prompt")}, at their last tokens.`, table([header, ...rows])];
}

export function trainLensSummary({ loss, evaluation, out, notes }: TrainLensResult): string[] {
  const course =
    loss.length > 0 &&
    `Over ${counted(loss.length, "step")}, ` +
      `a batch's KL went from ${amount(loss[0])} to ${amount(loss[loss.length - 1])} nats.`;
  return [
    out === null ? "The lens was not saved." : `The lens is in ${out}.`,
    ...(course ? [course] : []),
    ...(evaluation ? evaluateLensSummary(evaluation) : []),
    notes.join(" "),
  ];
}

export function evaluateLensSummary({ tokens, logit, tuned }: EvaluateLensResult): string[] {
  const lenses = Object.entries(tuned ? { logit, tuned } : { logit });
  const figures = ({ kl, crossEntropy, agreement }: LensScores): Cell[] => [
    amount(kl),
    amount(crossEntropy),
    percent(agreement),
  ];
  const header = ["layer", ...lenses.flatMap(([name]) => [`${name}: KL`, "cross-entropy", "agreement"])];
  const rows = depthsOf(logit).map((_, depth) => [
    layerName(depth),
    ...lenses.flatMap(([, scores]) => figures(depthsOf(scores)[depth])),
  ]);
  return [`Means over ${counted(tokens, "token")}, in nats.`, table([header, ...rows])];
}
