/** Steps 4 to 9 of the study: from measurements and thresholds to the result. docs/study.md defines them. */
import { seededRandom } from "../../common/random.ts";
import { partName } from "../../dictionaries/parts.ts";
import { transposeSparse } from "../../tensor/sparse.ts";
import { Bootstrap, type Resampled } from "./bootstrap.ts";
import { comparedValues, correlator } from "./correlation.ts";
import { evidenceOf } from "./evidence.ts";
import type { Level, Measurements } from "./measurements.ts";
import { correctedPValue } from "./permutation.ts";
import type { Anchor, CosineDistribution, Feature, FeatureStatistics, Link, LinkKind, StudyResult } from "./result.ts";
import type { Thresholds } from "./settings.ts";
import { FeatureValues } from "./values.ts";
import { judge } from "./verdict.ts";

const COSINE_BINS = 100;

export type Analyse = (thresholds: Thresholds) => StudyResult;

/** Does once what no threshold changes. */
export function analyser(measurements: Measurements): Analyse {
  const { setup, notes, codes, prompts, candidates } = measurements;
  const coarseValues = new FeatureValues(codes.coarse, prompts, setup);
  const fineValues = new FeatureValues(codes.fine, prompts, setup);
  const bootstrap = new Bootstrap(coarseValues.sets, setup.resamples, seededRandom(setup.seed));
  const describeCoarse = describer(measurements, "coarse", coarseValues, bootstrap);
  const describeFine = describer(measurements, "fine", fineValues, bootstrap);

  return (thresholds) => {
    const isSelective = ({ selectivity, firingRate }: FeatureStatistics): boolean =>
      selectivity >= thresholds.selectivity && firingRate >= thresholds.firingRate;
    const selectiveCoarse = coarseValues.ranked.filter(isSelective);
    const selectiveFine = fineValues.ranked.filter(isSelective).sort((a, b) => a.index - b.index);

    const anchors = selectiveCoarse.slice(0, thresholds.anchors).map((statistics) => {
      const row = candidates.indexOf(statistics.index) * codes.fine.cols;
      return {
        ...describeCoarse(statistics),
        cosines: measurements.cosines.subarray(row, row + codes.fine.cols),
        correlate: correlator(comparedValues(coarseValues, statistics.index), fineValues),
      };
    });

    const chosen = new Set(
      anchors.flatMap(({ cosines, correlate }) => {
        const aligned = selectiveFine.filter(({ index }) => cosines[index] > thresholds.cosine);
        const nearest = largest(aligned, thresholds.nearest, (index) => cosines[index]);
        return [...nearest, ...largest(selectiveFine, thresholds.correlated, correlate)];
      }),
    );
    const shown = selectiveFine.filter((feature) => chosen.has(feature)).map(describeFine);

    const links = anchors.flatMap((anchor) =>
      shown.map(({ feature, resampled }): Link => {
        const [correlation, cosine] = [anchor.correlate(feature.index), anchor.cosines[feature.index]];
        return {
          coarse: anchor.feature.index,
          fine: feature.index,
          correlation,
          cosine,
          kind: kindOf(cosine, thresholds),
          counted: cosine > thresholds.cosine && correlation > thresholds.correlation,
          correlationInterval: bootstrap.correlation(anchor.resampled, resampled),
        };
      }),
    );

    const coarse = anchors.map(
      ({ feature, cosines }): Anchor => ({
        ...feature,
        subFeatures: links.filter((link) => link.counted && link.coarse === feature.index).length,
        firesOnControl: feature.specificity !== undefined && feature.specificity < thresholds.specificity,
        cosines: distribution(cosines, thresholds.cosine),
      }),
    );
    const selective = { coarse: selectiveCoarse.length, fine: selectiveFine.length };
    const findings = { coarse, fine: shown.map(({ feature }) => feature), links, notes, selective, thresholds, setup };
    return { ...judge(findings), ...findings };
  };
}

interface Described {
  feature: Feature;
  resampled: Resampled;
}

/** Adds a feature's uncertainty and evidence to its statistics, once: most features stay as a threshold moves. */
function describer(
  measurements: Measurements,
  level: Level,
  values: FeatureValues,
  bootstrap: Bootstrap,
): (statistics: FeatureStatistics) => Described {
  const byToken = transposeSparse(measurements.codes[level]);
  const { partsOf } = measurements.setup.dictionaries[level];
  const known = new Map<number, Described>();
  return (statistics) => {
    const { index } = statistics;
    const earlier = known.get(index);
    if (earlier) return earlier;
    const resampled = bootstrap.resample(values, index);
    const feature = {
      ...statistics,
      ...(partsOf && { part: partName(partsOf, index) }),
      selectivityInterval: bootstrap.selectivity(resampled),
      pValue: correctedPValue(values, index, measurements.nullMaxima),
      evidence: evidenceOf(index, values, byToken, measurements),
    };
    known.set(index, { feature, resampled });
    return { feature, resampled };
  };
}

/** Ties go to the earlier feature. They are common with few prompts, and rounding keeps noise from deciding them. */
function largest(features: FeatureStatistics[], count: number, score: (index: number) => number): FeatureStatistics[] {
  const scored = features.map((feature) => ({ feature, score: Math.fround(score(feature.index)) }));
  return scored
    .sort((a, b) => b.score - a.score)
    .slice(0, count)
    .map(({ feature }) => feature);
}

function kindOf(cosine: number, thresholds: Thresholds): LinkKind {
  if (cosine > thresholds.cosine) return "sub-feature";
  return cosine >= thresholds.partialCosine ? "partial" : "co-occurring";
}

function distribution(cosines: Float32Array, cutoff: number): CosineDistribution {
  const counts: number[] = new Array(COSINE_BINS).fill(0);
  let aboveCutoff = 0;
  for (const cosine of cosines) {
    counts[Math.min(COSINE_BINS - 1, Math.floor(((cosine + 1) / 2) * COSINE_BINS))]++;
    if (cosine > cutoff) aboveCutoff++;
  }
  return { counts, aboveCutoff, cutoffQuantile: 1 - aboveCutoff / cosines.length };
}
