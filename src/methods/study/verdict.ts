/** Step 9 of the study, and in words: why, and what weakens it. */
import { counted, listed } from "../../common/text.ts";
import type { Anchor, StudyResult } from "./result.ts";
import { SIGNIFICANCE } from "./settings.ts";

type Findings = Omit<StudyResult, "verdict" | "reason" | "cautions">;

export function judge(findings: Findings): Pick<StudyResult, "verdict" | "reason" | "cautions"> {
  const deciding = findings.coarse.filter(({ subFeatures }) => subFeatures >= findings.thresholds.subFeatures);
  const cautions = [controlCaution(findings, deciding), chanceCaution(findings), marginCaution(findings, deciding)];
  return {
    verdict: deciding.length > 0 ? "GO" : "NO-GO",
    reason: reason(findings, deciding),
    cautions: findings.coarse.length > 0 ? cautions.filter((caution) => caution !== null) : [],
  };
}

function reason({ coarse, selective, thresholds, setup }: Findings, deciding: Anchor[]): string {
  const [concept, baseline] = setup.sets.map(({ name }) => named(name));
  const bar = `selectivity of ${thresholds.selectivity} and a firing rate of ${thresholds.firingRate}`;
  if (coarse.length === 0) {
    return (
      `No coarse feature reaches a ${bar} for ${concept} against ${baseline}. ` +
      "Try more prompts, a baseline that shares less with the concept, or a lower selectivity."
    );
  }
  if (selective.fine === 0) {
    return (
      `No fine feature reaches a ${bar}, so the anchors have nothing to split into. ` +
      "Try more prompts, or a lower selectivity."
    );
  }
  const meaning =
    `fine features that both point its way (cosine above ${thresholds.cosine}) and fire with it (correlation above ` +
    `${thresholds.correlation})`;
  if (deciding.length === 0) {
    const most = Math.max(...coarse.map(({ subFeatures }) => subFeatures));
    return (
      `No anchor has ${counted(thresholds.subFeatures, "sub-feature")}: ${meaning}. The most is ${most}. ` +
      "Try prompts on more sides of the concept, a wider fine dictionary, or lower thresholds."
    );
  }
  const [first] = deciding;
  const has =
    deciding.length === 1
      ? `Anchor ${indices([first])} has ${counted(first.subFeatures, "sub-feature")}`
      : `Anchors ${indices(deciding)} each have at least ${counted(thresholds.subFeatures, "sub-feature")}`;
  return `${has}: ${meaning}. A GO needs ${thresholds.subFeatures}.`;
}

function controlCaution({ coarse, setup, thresholds }: Findings, deciding: Anchor[]): string | null {
  const control = setup.sets.find(({ role }) => role === "control");
  if (!control) {
    return (
      "There is no control, so an anchor may stand for something broader than the concept. " +
      "Add a set of near misses to find out."
    );
  }
  const flagged = coarse.filter(({ firesOnControl }) => firesOnControl);
  if (flagged.length === 0) return null;
  const fact =
    `${share(flagged, coarse)} ${flagged.length === 1 ? "fires" : "fire"} on the control ${named(control.name)} ` +
    `too, with a specificity below ${thresholds.specificity}.`;
  if (deciding.length === 0 || !deciding.every(({ firesOnControl }) => firesOnControl)) return fact;
  return (
    `${fact} The GO rests on ${indices(deciding)} alone, ` +
    `so it may be about something broader than ${named(setup.sets[0].name)}.`
  );
}

function chanceCaution({ coarse, setup }: Findings): string | null {
  const doubtful = coarse.filter(({ pValue }) => pValue > SIGNIFICANCE);
  if (doubtful.length === 0) return null;
  const searched = counted(setup.dictionaries.coarse.features + setup.dictionaries.fine.features, "feature");
  return (
    `${share(doubtful, coarse)} could be chance: among ${searched}, ` +
    `shuffled labels often give one as strong (corrected p above ${SIGNIFICANCE}). More prompts would tell.`
  );
}

function marginCaution({ links, thresholds }: Findings, deciding: Anchor[]): string | null {
  const sure = links.filter(
    ({ counted, correlationInterval }) =>
      counted && correlationInterval && correlationInterval[0] > thresholds.correlation,
  );
  const holds = ({ index }: Anchor): boolean =>
    sure.filter(({ coarse }) => coarse === index).length >= thresholds.subFeatures;
  if (deciding.length === 0 || deciding.some(holds)) return null;
  return (
    `The GO is narrow: it needs a correlation that is not surely above ${thresholds.correlation}, ` +
    "so other prompts of the same kind could turn it."
  );
}

/** "3 of the 6 anchors (617, 457 and 76)" */
function share(some: Anchor[], all: Anchor[]): string {
  return `${all.length === 1 ? "The only anchor" : `${some.length} of the ${all.length} anchors`} (${indices(some)})`;
}

function indices(anchors: Anchor[]): string {
  return listed(anchors.map(({ index }) => `C-${index}`));
}

function named(set: string): string {
  return `“${set}”`;
}
