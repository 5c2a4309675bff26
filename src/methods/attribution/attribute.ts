/** Runs explainers on a subject, and measures their curves. */
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { seededRandom, subSeed } from "../../common/random.ts";
import { counted, quoted } from "../../common/text.ts";
import { measureCurves, stepCounts } from "./curves.ts";
import { gradientScores, pointCount } from "./gradients.ts";
import type { AttributeResult, Convergence, Explained, Explanation, Target, Unit } from "./result.ts";
import { samplingOf } from "./sampled.ts";
import {
  type AttributeSettings,
  EXPLAINER_TITLES,
  type Explainer,
  type GradientExplainer,
  isSampled,
  needsGradients,
  type SampledExplainer,
} from "./settings.ts";
import { type Subject, WHOLE } from "./subject.ts";
import { AGGREGATE } from "./units.ts";

/** Over all copies of the text. */
const MAX_WORK = 1_000_000;
/** For each unit, of an explainer that draws subsets. */
const [USUAL_COPIES, FEWEST_COPIES] = [16, 4];
/** Of the difference that integrated gradients explain. */
const LARGE_ERROR = 0.05;

export interface Text extends Omit<Explained, "targets"> {
  targets: Pick<Target, "id" | "label">[];
  units: Unit[];
  promptUnits: number;
}

export async function attribute(subject: Subject, text: Text, settings: AttributeSettings): Promise<AttributeResult> {
  const first = settings.explainer ?? (subject.embedded ? "gradient-x-input" : "occlusion");
  const explainers = [...new Set([first, ...settings.compare])];
  check(subject, text, explainers, settings);

  const [[scores], [probabilities]] = [
    await subject.without(WHOLE, settings.score),
    await subject.without(WHOLE, "probability"),
  ];
  const targets = text.targets.map((target, i) => ({ ...target, score: scores[i], probability: probabilities[i] }));
  const explanations: Explanation[] = [];
  for (const explainer of explainers) {
    if (needsGradients(explainer))
      explanations.push(await byGradients(subject, text.units, scores, explainer, settings));
    else if (isSampled(explainer)) explanations.push(await bySampling(subject, text.units, explainer, settings));
    else explanations.push(await occlusion(subject, text.units, scores, settings));
  }
  const warnings = explanations.flatMap(({ convergence }) => unconverged(convergence ?? [], targets, settings.steps));
  const result = {
    ...text,
    targets,
    scores: explanations[0].scores,
    baseline: subject.baseline,
    explanations,
    warnings,
  };
  if (!settings.curves) return result;

  const ranks = explanations.map(({ unitScores }) => unitScores.slice(0, text.promptUnits));
  const { ranked, shared } = await measureCurves(subject, text.units.slice(0, text.promptUnits), ranks, settings);
  return { ...result, explanations: explanations.map((each, i) => ({ ...each, curves: ranked[i] })), curves: shared };
}

function check(subject: Subject, text: Text, explainers: Explainer[], settings: AttributeSettings): void {
  const differentiated = explainers.filter(needsGradients);
  if (!subject.embedded && differentiated.length > 0) {
    throw new InputError(
      `${EXPLAINER_TITLES[differentiated[0]]} needs gradients, which the ONNX model ${text.model} does not give. ` +
        "Use occlusion, LIME, KernelSHAP or Sobol.",
    );
  }
  if (text.promptUnits === 0)
    throw new InputError("The prompt is empty, so nothing can be given a score. Give some text.");
  const [sampled, budget] = [explainers.filter(isSampled), budgetOf(text.units, settings)];
  const fewest = Math.min(2 ** text.units.length, FEWEST_COPIES * (text.units.length + 1));
  if (sampled.length > 0 && budget < fewest) {
    throw new InputError(
      `${EXPLAINER_TITLES[sampled[0]]} cannot tell ${counted(text.units.length, settings.unit)} apart in ` +
        `${budget} perturbations. Allow at least ${fewest}, or choose a larger unit.`,
    );
  }
  const curves = settings.curves ? 2 * (explainers.length + settings.randomOrders) : 0;
  const copies =
    subject.targetCount * sum(differentiated.map((explainer) => pointCount(explainer, settings))) +
    (explainers.includes("occlusion") ? text.units.length : 0) +
    sampled.length * Math.min(2 ** text.units.length, budget) +
    curves * stepCounts(text.promptUnits, settings).length;
  if (copies * subject.tokenCount > MAX_WORK) {
    throw new InputError(
      `This would run the model on ${copies.toLocaleString("en")} ` +
        `copies of ${counted(subject.tokenCount, "token")}, but the limit is ${counted(MAX_WORK, "token")} in all. ` +
        "Use a shorter text, or fewer targets, explainers, steps, samples or perturbations.",
    );
  }
}

/** How far each score falls without a unit. */
async function occlusion(
  subject: Subject,
  units: Unit[],
  scores: number[],
  settings: AttributeSettings,
): Promise<Explanation> {
  const copies = { stage: EXPLAINER_TITLES.occlusion, count: units.length, at: (i: number) => units[i].positions };
  const without = await subject.without(copies, settings.score);
  const byTarget = scores.map((score, target) =>
    units.map((unit, i) => (seenBy(subject, target, unit).length > 0 ? score - without[i][target] : 0)),
  );
  return ofUnits(subject, units, "occlusion", byTarget);
}

function budgetOf(units: Unit[], { perturbations }: AttributeSettings): number {
  return perturbations ?? Math.max(256, USUAL_COPIES * (units.length + 1));
}

async function bySampling(
  subject: Subject,
  units: Unit[],
  explainer: SampledExplainer,
  settings: AttributeSettings,
): Promise<Explanation> {
  const random = seededRandom(subSeed(settings.seed, 2));
  const { masks, estimate } = samplingOf(explainer, units.length, budgetOf(units, settings), random);
  const at = (copy: number): number[] => units.flatMap(({ positions }, i) => (masks[copy][i] ? [] : positions));
  const scores = await subject.without({ stage: EXPLAINER_TITLES[explainer], count: masks.length, at }, settings.score);
  const byTarget = range(subject.targetCount).map((target) => {
    const seen = units.filter((unit) => seenBy(subject, target, unit).length > 0).length;
    const own = estimate(
      scores.map((row) => row[target]),
      seen,
    );
    return units.map((_, i) => own[i] ?? 0);
  });
  return ofUnits(subject, units, explainer, byTarget);
}

/** A unit's tokens get equal shares of its score. */
function ofUnits(subject: Subject, units: Unit[], explainer: Explainer, byTarget: number[][]): Explanation {
  const unitScores = totals(byTarget);
  const shares = Array<number>(subject.tokenCount).fill(0);
  for (const [i, { positions }] of units.entries())
    for (const position of positions) shares[position] = unitScores[i] / positions.length;
  return { explainer, scores: shares, unitScores, byTarget };
}

async function byGradients(
  subject: Subject,
  units: Unit[],
  scores: number[],
  explainer: GradientExplainer,
  settings: AttributeSettings,
): Promise<Explanation> {
  const { embedded } = subject;
  if (!embedded) throw new Error("The subject has no gradients.");
  const byToken = await gradientScores(subject, embedded, explainer, settings);
  const byTarget = byToken.map((own, target) =>
    units.map((unit) => {
      const seen = seenBy(subject, target, unit).map((position) => own[position]);
      return seen.length > 0 ? AGGREGATE[settings.aggregation](seen) : 0;
    }),
  );
  const explanation = { explainer, scores: totals(byToken), unitScores: totals(byTarget), byTarget };
  if (explainer !== "integrated-gradients") return explanation;
  const [atBaseline] = await subject.without({ ...WHOLE, at: () => embedded.positions }, settings.score);
  const convergence = scores.map((score, target) => {
    const difference = score - atBaseline[target];
    return { difference, error: sum(byToken[target]) - difference };
  });
  return { ...explanation, convergence };
}

/** The positions of a unit that come before a target. */
function seenBy({ tokenCount, targetCount }: Subject, target: number, { positions }: Unit): number[] {
  return positions.filter((position) => position <= tokenCount - targetCount + target);
}

/** [targets][any] → [any] */
function totals(rows: number[][]): number[] {
  return range(rows[0].length).map((i) => sum(rows.map((row) => row[i])));
}

function unconverged(convergence: Convergence[], targets: Target[], steps: number): string[] {
  // An error within f32's rounding of the score is none, however small the difference.
  const off = convergence
    .map((each, i) => ({ ...each, ...targets[i] }))
    .filter(
      ({ error, difference, score }) => Math.abs(error) > LARGE_ERROR * Math.abs(difference) + 1e-5 * Math.abs(score),
    );
  if (off.length === 0) return [];
  const { error, difference, label } = off.reduce((a, b) => (Math.abs(b.error) > Math.abs(a.error) ? b : a));
  const which = targets.length > 1 ? ` for ${off.length} of ${targets.length} targets` : "";
  return [
    `Integrated gradients have not converged in ${counted(steps, "step")}${which}. ` +
      `For ${quoted(label)} they add up to ${(difference + error).toPrecision(3)}, but the score differs from the ` +
      `baseline's by ${difference.toPrecision(3)}. Use more steps or another baseline before reading them.`,
  ];
}
