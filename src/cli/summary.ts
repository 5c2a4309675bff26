/** Results for people to read, where `--json` is not given. */
import type { Results } from "../experiments/run.ts";
import type { Method, Spec } from "../experiments/spec.ts";
import { activationsSummary, decodeSummary, encodeSummary } from "./summaries/activations.ts";
import { alignSummary, evaluateAlignmentSummary } from "./summaries/alignment.ts";
import { circuitsSummary, headsSummary, tokenCircuitsSummary } from "./summaries/attention.ts";
import { attributeFeaturesSummary, attributeSummary } from "./summaries/attribution.ts";
import { cacheSummary } from "./summaries/cache.ts";
import { componentsSummary } from "./summaries/components.ts";
import { decomposeSummary } from "./summaries/decomposition.ts";
import { describeTranscodersSummary } from "./summaries/describe-transcoders.ts";
import { evaluateSummary } from "./summaries/evaluation.ts";
import { extractSummary, unembedSummary } from "./summaries/extraction.ts";
import { featuresSummary } from "./summaries/features.ts";
import { fitSummary } from "./summaries/fit.ts";
import { generateBatchSummary, generateSummary } from "./summaries/generation.ts";
import { geometrySummary } from "./summaries/geometry.ts";
import { graphSummary, interveneGraphSummary } from "./summaries/graph.ts";
import { harvestSummary } from "./summaries/harvest.ts";
import { evaluateLensSummary, lensSummary, trainLensSummary } from "./summaries/lens.ts";
import { lineUpSummary } from "./summaries/line-up.ts";
import { interveneSummary, patchPathsSummary, patchSummary, traceSummary } from "./summaries/patching.ts";
import { applyProbeSummary, probeSummary } from "./summaries/probes.ts";
import { reftSummary } from "./summaries/reft.ts";
import { replaceSummary } from "./summaries/replace.ts";
import { anchorTestsSummary, comparisonSummary, sweepSummary } from "./summaries/steering.ts";
import { studySummary } from "./summaries/study.ts";
import { toyGeometrySummary } from "./summaries/toy-geometry.ts";
import { trainTranscodersSummary } from "./summaries/train-transcoders.ts";
import { trainSummary } from "./summaries/training.ts";
import { truthSummary } from "./summaries/truth.ts";
import { weightsSummary } from "./summaries/weights.ts";

const SUMMARIES: { [M in Method]: (result: Results[M], spec: Spec<M>) => string[] } = {
  align: alignSummary,
  "evaluate-alignment": evaluateAlignmentSummary,
  lens: lensSummary,
  "train-lens": trainLensSummary,
  "train-transcoders": trainTranscodersSummary,
  "evaluate-lens": evaluateLensSummary,
  "line-up": lineUpSummary,
  heads: headsSummary,
  circuits: circuitsSummary,
  "token-circuits": tokenCircuitsSummary,
  weights: weightsSummary,
  decode: decodeSummary,
  "describe-transcoders": describeTranscodersSummary,
  cache: cacheSummary,
  components: componentsSummary,
  replace: replaceSummary,
  geometry: geometrySummary,
  "analyse-traces": geometrySummary,
  intervene: interveneSummary,
  patch: patchSummary,
  trace: traceSummary,
  "patch-paths": patchPathsSummary,
  attribute: attributeSummary,
  "attribute-features": attributeFeaturesSummary,
  graph: graphSummary,
  "intervene-graph": interveneGraphSummary,
  "toy-geometry": toyGeometrySummary,
  probe: probeSummary,
  "apply-probe": applyProbeSummary,
  truth: truthSummary,
  extract: extractSummary,
  unembed: unembedSummary,
  activations: activationsSummary,
  decompose: decomposeSummary,
  encode: encodeSummary,
  evaluate: evaluateSummary,
  features: featuresSummary,
  fit: fitSummary,
  generate: generateSummary,
  "generate-batch": generateBatchSummary,
  reft: reftSummary,
  harvest: harvestSummary,
  study: studySummary,
  train: trainSummary,
  "sweep-steering": sweepSummary,
  "compare-steering": comparisonSummary,
  "test-anchors": anchorTestsSummary,
};

export function summarize<M extends Method>(spec: Spec<M> & { method: M }, result: Results[M]): string {
  const summary: (typeof SUMMARIES)[M] = SUMMARIES[spec.method];
  return summary(result, spec).join("\n\n");
}
