/** The verdict in words, read off the result. */
import { greatest, least } from "d3-array";
import { counted } from "../../../common/text.ts";
import type { Anchor, StudyResult } from "../../../methods/study/result.ts";
import { SIGNIFICANCE } from "../../../methods/study/settings.ts";
import { percent, score } from "../../format.ts";
import { featureName, targetName } from "../target.ts";

export interface Claim {
  measured: string;
  assumed: string;
}

/** The anchors with enough sub-features for a GO. */
function carriers({ coarse, thresholds }: StudyResult): Anchor[] {
  return coarse.filter(({ subFeatures }) => subFeatures >= thresholds.subFeatures);
}

/** What follows GO or NO-GO. */
export function headlineOf(result: StudyResult): string {
  if (result.coarse.length === 0) return "No coarse feature picks out the concept";
  const passing = carriers(result);
  if (passing.length === 0) return "No anchor splits into enough parts";
  const one = passing.length === 1;
  if (passing.every(({ firesOnControl }) => firesOnControl)) {
    return `but it rests on ${one ? "a feature that fires" : "features that fire"} on the control too`;
  }
  if (passing.every(({ pValue }) => pValue > SIGNIFICANCE)) return "but it could be chance";
  return one ? "One anchor splits into finer parts" : `${passing.length} anchors split into finer parts`;
}

export function claimsOf(result: StudyResult): Claim[] {
  const [concept, baseline, control] = result.setup.sets.map(({ name }) => `“${name}”`);
  const [strongest] = result.coarse;
  if (!strongest) {
    return [
      {
        measured: `No feature of this coarse dictionary passes the thresholds for ${concept} against ${baseline}.`,
        assumed: `The model has no notion of ${concept}.`,
      },
    ];
  }

  const rates = strongest.evidence.sets.map(({ firingRate }) => percent(firingRate));
  const claims: Claim[] = [
    {
      measured:
        `${featureName("coarse", strongest.index)} fires on ${rates[0]} of ${concept} prompts, ` +
        `${rates[1]} of ${baseline}.`,
      assumed: `It means ${concept}.`,
    },
  ];

  const split = greatest(result.coarse, ({ subFeatures }) => subFeatures) ?? strongest;
  if (split.subFeatures > 0) {
    const parts = `${featureName("coarse", split.index)} has ${counted(split.subFeatures, "sub-feature")}`;
    claims.push({
      measured: split.firesOnControl
        ? `${parts}, and fires on ${control} too.`
        : `${parts}, by cosine and correlation.`,
      assumed: `${split.subFeatures === 1 ? "It is a facet" : "They are facets"} of ${concept}.`,
    });
  }

  const aligned = result.links.filter(({ kind }) => kind === "sub-feature");
  const closest = greatest(aligned, ({ cosine }) => cosine);
  if (closest) {
    claims.push({
      measured: `${targetName(closest)} point alike: cosine ${score(closest.cosine)}.`,
      assumed: "They encode the same meaning.",
    });
  }

  const apart = least(aligned, ({ correlation }) => correlation);
  if (apart && !apart.counted) {
    claims.push({
      measured: `${targetName(apart)} have cosine ${score(apart.cosine)}, yet correlation ${score(apart.correlation)}.`,
      assumed: "Pointing alike forces firing together.",
    });
  }

  claims.push({
    measured: "Features were read; none was changed.",
    assumed: `They make the model write about ${concept}.`,
  });
  return claims;
}
