/** What a result from someone's file must be, so that the page can draw it. */
import * as z from "zod";
import { allFinite, sum } from "../../common/arrays.ts";
import { partsOfSchema } from "../../dictionaries/parts.ts";
import {
  type AnchorTests,
  type Comparison,
  STEERED_ARMS,
  type SweepResult,
  TRAINED_ARMS,
} from "../../methods/steering/result.ts";
import { anchorCandidates } from "../../methods/study/candidates.ts";
import type { Measurements } from "../../methods/study/measurements.ts";
import type { Role } from "../../methods/study/result.ts";
import { poolingSchema } from "../../methods/study/settings.ts";
import { FeatureValues } from "../../methods/study/values.ts";
import { rowCount, type SparseRows } from "../../tensor/sparse.ts";

const [count, number, text] = [z.int().min(0), z.number(), z.string()];
const texts = z.array(text);

const sweepRow = z.object({
  multiple: number,
  tokens: z.array(count),
  shared: text,
  changed: text,
  next: z.array(z.object({ token: count, text, before: number, after: number })).max(1000),
  fluency: z.object({ logProbability: number, repetition: number, broken: z.boolean() }).optional(),
});
const sweep: z.ZodType<SweepResult> = z.object({ model: text, prompt: text, rows: z.array(sweepRow).min(2).max(32) });

const estimate = z.object({ mean: number, low: number, high: number });
const estimates = z.object({
  probe: estimate,
  words: estimate.optional(),
  spillProbe: estimate.optional(),
  spillWords: estimate.optional(),
  logProbability: estimate,
  repetition: estimate,
});
const trialSetup = z.object({
  model: text,
  hook: text,
  concept: text,
  control: text.optional(),
  prompts: texts,
  maxTokens: count,
  probeHook: text,
  probeAccuracy: number,
});
const arm = z.enum(["none", ...STEERED_ARMS, ...TRAINED_ARMS]);

const comparison: z.ZodType<Comparison> = z.object({
  answer: z.enum(["better", "worse", "a trade-off", "no clear difference"]),
  reason: text,
  cautions: texts,
  contrasts: z.array(z.object({ against: arm, difference: estimates })).min(1),
  points: z
    .array(z.object({ arm, norm: number, scores: estimates, texts }))
    .min(1)
    .max(1000),
  setup: trialSetup.extend({
    coarseFeatures: z.array(count),
    fineFeatures: z.array(count),
    cosine: number,
    norms: z.array(number).min(1),
    reft: z.object({ name: text, norm: number }).optional(),
  }),
});

const anchorTests: z.ZodType<AnchorTests> = z.object({
  anchors: z.array(
    z.object({ index: count, strength: number, effect: estimates, overRandom: estimates, steers: z.boolean(), texts }),
  ),
  setup: trialSetup,
});

export const STEERING_RESULTS = {
  "sweep-steering": sweep,
  "compare-steering": comparison,
  "test-anchors": anchorTests,
};

/** Each of these sizes an array, so a file may not set it freely. */
const MAX_FEATURES = 2 ** 22;
/** Prompts × resamples. */
const MAX_DRAWS = 1e9;
const MAX_RESAMPLES = 10_000;

const dictionary = z.object({
  name: text,
  features: count.min(1).max(MAX_FEATURES),
  partsOf: partsOfSchema.optional(),
});
const set = (role: Role): z.ZodType =>
  z.object({ role: z.literal(role), name: text, prompts: count.min(1), tokens: count });

const measured = z.object({
  setup: z.object({
    model: text,
    hook: text,
    pooling: poolingSchema,
    seed: count,
    dictionaries: z.object({ coarse: dictionary, fine: dictionary }),
    sets: z.tuple([set("concept"), set("baseline"), set("control").optional()]),
    resamples: count.min(1).max(MAX_RESAMPLES),
    permutations: count.min(1),
  }),
  notes: texts,
  prompts: z.array(z.object({ topic: text.optional(), pieces: z.array(z.object({ text, tokens: count })) })),
  candidates: z.array(count),
  run: z.object({ backend: text, seconds: number, prompts: count, computedPrompts: count }),
});

/** Whether its parts fit together, as the analysis assumes. Nothing here can tell whether a model gave them. */
export function isSound(measurements: Measurements): boolean {
  if (!measured.safeParse(measurements).success) return false;
  const { setup, prompts, codes, candidates, cosines, nullMaxima } = measurements;
  const tokens = sum(prompts.map(({ pieces }) => sum(pieces.map((piece) => piece.tokens))));
  return (
    prompts.length * setup.resamples <= MAX_DRAWS &&
    prompts.length === sum(setup.sets.map((each) => each.prompts)) &&
    [codes.coarse, codes.fine].every((level) => areCodes(level, tokens)) &&
    nullMaxima.length === setup.permutations &&
    allFinite(nullMaxima) &&
    cosines.length === candidates.length * codes.fine.cols &&
    cosines.every((cosine) => Math.abs(cosine) <= 1) &&
    anchorCandidates(new FeatureValues(codes.coarse, prompts, setup).ranked).every((each) => candidates.includes(each))
  );
}

function areCodes(codes: SparseRows, tokens: number): boolean {
  const { cols, offsets, indices, values } = codes;
  return (
    rowCount(codes) === tokens &&
    offsets.every((offset, i) => (i === 0 ? offset === 0 : offset >= offsets[i - 1])) &&
    offsets[tokens] === indices.length &&
    values.length === indices.length &&
    indices.every((index) => index < cols) &&
    values.every((value) => value >= 0 && value < Number.POSITIVE_INFINITY)
  );
}
