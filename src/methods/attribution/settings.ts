import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { model, promptFields, seed } from "../../models/settings.ts";

export const USUAL_EXPLAINERS = [
  "saliency",
  "gradient-x-input",
  "integrated-gradients",
  "smoothgrad",
  "gradient-shap",
  "occlusion",
] as const;
const SAMPLED = ["lime", "kernel-shap", "sobol"] as const;
export const EXPLAINERS = [...USUAL_EXPLAINERS, ...SAMPLED] as const;
export type Explainer = (typeof EXPLAINERS)[number];
export type SampledExplainer = (typeof SAMPLED)[number];
export type GradientExplainer = Exclude<Explainer, "occlusion" | SampledExplainer>;

export const isSampled = (explainer: Explainer): explainer is SampledExplainer =>
  SAMPLED.some((each) => each === explainer);
export const needsGradients = (explainer: Explainer): explainer is GradientExplainer =>
  explainer !== "occlusion" && !isSampled(explainer);

export const EXPLAINER_TITLES: Record<Explainer, string> = {
  saliency: "Saliency",
  "gradient-x-input": "Gradient × input",
  "integrated-gradients": "Integrated gradients",
  smoothgrad: "SmoothGrad",
  "gradient-shap": "GradientSHAP",
  occlusion: "Occlusion",
  lime: "LIME",
  "kernel-shap": "KernelSHAP",
  sobol: "Sobol",
};

export const SCORES = ["logit", "log-probability", "probability"] as const;
export type Score = (typeof SCORES)[number];

export const UNITS = ["token", "word", "sentence"] as const;
export const AGGREGATIONS = ["sum", "mean", "max", "min", "signed-max"] as const;
export type Aggregation = (typeof AGGREGATIONS)[number];

export const MAX_TARGETS = 64;

const id = z.int().min(0);
const token = z.union([z.string(), id]);

/** At most one of the first three is set. With none, the target is the model's first choice. */
const targetFields = {
  target: token
    .optional()
    .describe("One token or a classifier's class, as text or id; the likeliest when there is no other target"),
  continuation: z
    .union([z.string().min(1), z.array(id).min(1)])
    .optional()
    .describe("Text or ids after the prompt, each token of which is a target"),
  maxTokens: z.int().min(1).max(MAX_TARGETS).optional().describe("Write this many tokens greedily, and take those"),
  score: z.enum(SCORES).default("logit").describe("What of a target is explained"),
};

export const attributeSpec = z
  .strictObject({
    method: z.literal("attribute"),
    model,
    ...promptFields,
    ...targetFields,
    explainer: z.enum(EXPLAINERS).optional().describe("When left out, gradient-x-input; for an ONNX model, occlusion"),
    compare: z.array(z.enum(EXPLAINERS)).default([]).describe("More explainers to run beside it"),
    unit: z.enum(UNITS).default("token").describe("What gets a score, and is removed at once"),
    aggregation: z.enum(AGGREGATIONS).default("sum").describe("How a unit's score follows from its tokens' gradients"),
    baseline: z
      .union([z.enum(["mean", "zero"]), z.strictObject({ token: token.describe("As text or id") })])
      .optional()
      .describe("What stands for a removed token: the mean embedding, or a classifier's mask token, when left out"),
    steps: z.int().min(1).max(1024).default(32).describe("Points on the path of integrated gradients"),
    samples: z.int().min(1).max(4096).default(16).describe("Draws of SmoothGrad and GradientSHAP"),
    noise: z.number().min(0).max(10).default(0.1).describe("Their standard deviation, over the embeddings' RMS"),
    perturbations: z
      .int()
      .min(8)
      .max(20_000)
      .optional()
      .describe("The most copies for each of LIME, KernelSHAP and Sobol; " + "by default 16 a unit, and at least 256"),
    curves: z.boolean().default(false).describe("Measure deletion and insertion curves"),
    curveSteps: z.int().min(1).max(512).default(20).describe("The most steps of a curve"),
    curveShare: z
      .number()
      .gt(0)
      .max(1)
      .optional()
      .describe("The share of the units at which the curves end; by default all"),
    randomOrders: z.int().min(1).max(100).default(5).describe("How many random orders the curves are compared with"),
    seed: seed.default(0),
  })
  .describe("Attribute a prediction to the prompt's tokens, words or sentences");

export const attributeFeaturesSpec = z
  .strictObject({
    method: z.literal("attribute-features"),
    model,
    ...promptFields,
    ...targetFields,
    dictionary: dictionarySchema.optional().describe("The example's coarse dictionary when left out"),
    top: z.int().min(1).max(200).default(12).describe("How many features to list, and to ablate"),
    rankBy: z
      .enum(["attribution", "gradient"])
      .default("attribution")
      .describe("The size of activation × gradient, or of the gradient alone, which inactive features have too"),
    unit: z.enum(UNITS).optional().describe("What a feature's figures are given for; by default each token"),
    normalize: z
      .boolean()
      .optional()
      .describe("Scale each target's score so that the sizes of rankBy add up to 1, " + "over all features and tokens"),
  })
  .describe("Attribute a prediction to a dictionary's features, and check that by ablating them");

export type AttributeSettings = z.infer<typeof attributeSpec>;
export type FeatureSettings = z.infer<typeof attributeFeaturesSpec>;
