/** Runs a spec: finds its inputs, calls its method, and returns plain JSON. */
import type { AlignResult, EvaluateAlignmentResult } from "../methods/alignment/result.ts";
import type { CircuitsResult, HeadsResult, TokenCircuitsResult } from "../methods/attention/result.ts";
import type { AttributeFeaturesResult, AttributeResult } from "../methods/attribution/result.ts";
import type { CacheResult } from "../methods/cache/result.ts";
import type { ComponentsResult } from "../methods/components/result.ts";
import type { DecompositionResult } from "../methods/decomposition/result.ts";
import type { Evaluation } from "../methods/evaluation/result.ts";
import type { ExtractResult, UnembedResult } from "../methods/extraction/result.ts";
import type { FeaturesResult } from "../methods/features/result.ts";
import type { Fit } from "../methods/fit/result.ts";
import type { Generated } from "../methods/generation/continue.ts";
import type { GeometryResult } from "../methods/geometry/result.ts";
import type { ToyGeometryResult } from "../methods/geometry/toy-result.ts";
import type { GraphResult, InterveneGraphResult } from "../methods/graph/result.ts";
import type { HarvestResult } from "../methods/harvest/harvest-file.ts";
import type { EvaluateLensResult, LensResult, TrainLensResult } from "../methods/lens/result.ts";
import type { LineUpResult } from "../methods/line-up/result.ts";
import type { InterveneResult, PatchPathsResult, PatchResult, TraceResult } from "../methods/patching/result.ts";
import type { ApplyProbeResult, ProbeResult } from "../methods/probes/result.ts";
import type { ReftResult } from "../methods/reft/result.ts";
import type { ReplaceResult } from "../methods/replacement/result.ts";
import type { DescribeTranscodersResult } from "../methods/set-features/result.ts";
import type { SetTrainingResult } from "../methods/set-training/result.ts";
import type { AnchorTests, Comparison, SweepResult } from "../methods/steering/result.ts";
import type { StudyResult } from "../methods/study/result.ts";
import type { TrainResult } from "../methods/training/result.ts";
import type { TruthResult } from "../methods/truth/result.ts";
import type { WeightsResult } from "../methods/weights/result.ts";
import type { Context } from "./context.ts";
import { type HookValues, runActivations } from "./runners/activations.ts";
import { type Encoded, runDecode, runEncode } from "./runners/encode.ts";
import { runFeatures } from "./runners/features/describe.ts";
import { runFit } from "./runners/fit.ts";
import { runGenerate, runGenerateBatch, runSweep } from "./runners/generate.ts";
import { runHarvest } from "./runners/harvest.ts";
import { runAnchorTests, runComparison } from "./runners/steering.ts";
import { runStudy } from "./runners/study.ts";
import { runTrain } from "./runners/train.ts";
import type { Method, Spec } from "./spec.ts";

/** The package publishes these types. They are named, not inferred, so that no internal type goes with them. */
export interface Results {
  activations: HookValues;
  decompose: DecompositionResult;
  encode: Encoded;
  decode: Omit<Encoded, "features">;
  evaluate: Evaluation;
  features: FeaturesResult;
  "describe-transcoders": DescribeTranscodersResult;
  fit: Fit;
  generate: Generated;
  "generate-batch": { rows: Generated[] };
  reft: ReftResult;
  harvest: HarvestResult;
  study: StudyResult;
  train: TrainResult;
  "sweep-steering": SweepResult;
  "compare-steering": Comparison;
  "test-anchors": AnchorTests;
  "line-up": LineUpResult;
  lens: LensResult;
  "train-lens": TrainLensResult;
  "train-transcoders": SetTrainingResult;
  "evaluate-lens": EvaluateLensResult;
  align: AlignResult;
  "evaluate-alignment": EvaluateAlignmentResult;
  heads: HeadsResult;
  circuits: CircuitsResult;
  "token-circuits": TokenCircuitsResult;
  weights: WeightsResult;
  cache: CacheResult;
  components: ComponentsResult;
  intervene: InterveneResult;
  patch: PatchResult;
  trace: TraceResult;
  "patch-paths": PatchPathsResult;
  attribute: AttributeResult;
  "attribute-features": AttributeFeaturesResult;
  graph: GraphResult;
  "intervene-graph": InterveneGraphResult;
  "toy-geometry": ToyGeometryResult;
  probe: ProbeResult;
  "apply-probe": ApplyProbeResult;
  truth: TruthResult;
  extract: ExtractResult;
  unembed: UnembedResult;
  replace: ReplaceResult;
  geometry: GeometryResult;
  "analyse-traces": GeometryResult;
}

const RUNNERS: { [M in Method]: (spec: Spec<M>, context: Context) => Promise<Results[M]> } = {
  activations: runActivations,
  decompose: async (spec, context) => (await import("./runners/decompose.ts")).runDecompose(spec, context),
  encode: runEncode,
  decode: runDecode,
  evaluate: async (spec, context) => (await import("./runners/evaluate.ts")).runEvaluate(spec, context),
  features: runFeatures,
  "describe-transcoders": async (spec, context) =>
    (await import("./runners/describe-transcoders.ts")).runDescribeTranscoders(spec, context),
  fit: runFit,
  generate: runGenerate,
  "generate-batch": runGenerateBatch,
  reft: async (spec, context) => (await import("./runners/reft.ts")).runReft(spec, context),
  harvest: runHarvest,
  study: runStudy,
  train: runTrain,
  "sweep-steering": runSweep,
  "compare-steering": runComparison,
  "test-anchors": runAnchorTests,
  "line-up": async (spec, context) => (await import("./runners/line-up.ts")).runLineUp(spec, context),
  lens: async (spec, context) => (await import("./runners/lens/lens.ts")).runLens(spec, context),
  "train-lens": async (spec, context) => (await import("./runners/lens/train.ts")).runTrainLens(spec, context),
  "train-transcoders": async (spec, context) =>
    (await import("./runners/train-transcoders.ts")).runTrainTranscoders(spec, context),
  "evaluate-lens": async (spec, context) => (await import("./runners/lens/train.ts")).runEvaluateLens(spec, context),
  align: async (spec, context) => (await import("./runners/alignment.ts")).runAlign(spec, context),
  "evaluate-alignment": async (spec, context) =>
    (await import("./runners/alignment.ts")).runEvaluateAlignment(spec, context),
  heads: async (spec, context) => (await import("./runners/attention.ts")).runHeads(spec, context),
  circuits: async (spec, context) => (await import("./runners/attention.ts")).runCircuits(spec, context),
  "token-circuits": async (spec, context) =>
    (await import("./runners/token-circuits.ts")).runTokenCircuits(spec, context),
  weights: async (spec, context) => (await import("./runners/weights.ts")).runWeights(spec, context),
  cache: async (spec, context) => (await import("./runners/cache.ts")).runCache(spec, context),
  components: async (spec, context) => (await import("./runners/components.ts")).runComponents(spec, context),
  intervene: async (spec, context) => (await import("./runners/patching.ts")).runIntervene(spec, context),
  patch: async (spec, context) => (await import("./runners/patching.ts")).runPatch(spec, context),
  trace: async (spec, context) => (await import("./runners/patching.ts")).runTrace(spec, context),
  "patch-paths": async (spec, context) => (await import("./runners/patching.ts")).runPatchPaths(spec, context),
  attribute: async (spec, context) =>
    (await import("./runners/attribution/attribution.ts")).runAttribute(spec, context),
  "attribute-features": async (spec, context) =>
    (await import("./runners/attribution/attribution.ts")).runAttributeFeatures(spec, context),
  graph: async (spec, context) => (await import("./runners/graph.ts")).runGraph(spec, context),
  "intervene-graph": async (spec, context) => (await import("./runners/graph.ts")).runInterveneGraph(spec, context),
  "toy-geometry": async (spec, context) => (await import("../methods/geometry/toy.ts")).toyGeometry(spec, context),
  probe: async (spec, context) => (await import("./runners/probes/fit.ts")).runProbe(spec, context),
  "apply-probe": async (spec, context) => (await import("./runners/probes/apply.ts")).runApplyProbe(spec, context),
  truth: async (spec, context) => (await import("./runners/truth.ts")).runTruth(spec, context),
  "analyse-traces": async (spec, context) =>
    (await import("./runners/analyse-traces.ts")).runAnalyseTraces(spec, context),
  geometry: async (spec, context) => (await import("./runners/geometry.ts")).runGeometry(spec, context),
  replace: async (spec, context) => (await import("./runners/replace.ts")).runReplace(spec, context),
  extract: async (spec, context) => (await import("./runners/extraction.ts")).runExtract(spec, context),
  unembed: async (spec, context) => (await import("./runners/unembed.ts")).runUnembed(spec, context),
};

export function run<M extends Method>(spec: Spec<M> & { method: M }, context: Context): Promise<Results[M]> {
  return RUNNERS[spec.method](spec, context);
}
