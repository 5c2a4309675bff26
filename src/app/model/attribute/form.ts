/** The tool's state in the address, and the specs that it stands for. */

import * as z from "zod";
import { dictionarySchema, pathOf } from "../../../dictionaries/settings.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { ATTRIBUTION_EXAMPLES, ATTRIBUTION_QUESTION } from "../../../experiments/examples/attribution.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import {
  AGGREGATIONS,
  attributeFeaturesSpec,
  attributeSpec,
  EXPLAINERS,
  type Explainer,
  MAX_TARGETS,
  needsGradients,
  SCORES,
  UNITS,
  USUAL_EXPLAINERS,
} from "../../../methods/attribution/settings.ts";
import { Experiment } from "../../run/experiment.ts";
import { formOf } from "../../shell/form.ts";
import { promptFieldsOf } from "../chat.ts";

const usual = attributeSpec.parse({ method: "attribute" });
const { top, rankBy } = attributeFeaturesSpec.parse({ method: "attribute-features" });

const schema = z.strictObject({
  text: z.string().default(ATTRIBUTION_QUESTION.text),
  explain: z.enum(["token", "continuation", "written"]).default("token"),
  target: z.string().default(ATTRIBUTION_QUESTION.target),
  class: z.string().default(""),
  maxTokens: z.number().default(ATTRIBUTION_QUESTION.maxTokens),
  to: z.enum([...UNITS, "features"]).default(usual.unit),
  score: z.enum(SCORES).default(usual.score),

  explainers: z
    .array(z.enum(EXPLAINERS))
    .min(1)
    .default([...USUAL_EXPLAINERS]),
  aggregation: z.enum(AGGREGATIONS).default(usual.aggregation),
  baseline: z.enum(["usual", "zero", "token"]).default("usual"),
  baselineToken: z.string().default("_"),
  steps: z.number().default(usual.steps),
  samples: z.number().default(usual.samples),
  noise: z.number().default(usual.noise),
  perturbations: z.string().default(""),
  curves: z.boolean().default(true),
  curveShare: z.number().default(1),
  seed: z.number().default(usual.seed),

  dictionary: dictionarySchema.optional(),
  top: z.number().default(top),
  rankBy: z.enum(["attribution", "gradient"]).default(rankBy),
  featureUnit: z.enum(UNITS).default("token"),
  normalize: z.boolean().default(false),

  // What is on show of a result.
  shown: z.enum(EXPLAINERS).default("integrated-gradients"),
  place: z.int().min(0).optional(),
  feature: z.int().min(0).optional(),
  shade: z.enum(["attributions", "activations", "gradients"]).default("attributions"),
});

export type Draft = z.infer<typeof schema>;
export const form = formOf("model", schema, "attribute");

const rules = {
  continuation: "The continuation is empty. Give the text that should follow the prompt.",
  maxTokens: `The model can write 1 to ${MAX_TARGETS} tokens here.`,
  steps: "Integrated gradients take a whole number of steps, from 1 to 1,024.",
  samples: "The samples are a whole number, from 1 to 4,096.",
  noise: "The noise lies between 0 and 10.",
  perturbations: "The perturbations are a whole number, from 8 to 20,000. Empty the field for the usual number.",
  curveShare: "The curves end at a share above 0, and at most 1.",
  seed: "The seed is a whole number, from 0 up.",
  top: "Between 1 and 200 features can be listed.",
};
const examples = Object.values(ATTRIBUTION_EXAMPLES);

export const toInputs = new Experiment("attribute", { examples, rules, weights: ({ model }) => [model] });
export const toFeatures = new Experiment("attribute-features", {
  examples,
  rules,
  weights: ({ model, dictionary }) => [model, pathOf(dictionary ?? EXAMPLE.coarse)],
});

/** A classifier's target is a class. An ONNX one gives no gradients. */
export interface ModelKind {
  isClassifier: boolean;
  isOnnx: boolean;
}

function targetOf(
  { explain, target, maxTokens, class: name }: Draft,
  { isClassifier }: ModelKind,
): {
  target?: string;
  continuation?: string;
  maxTokens?: number;
} {
  if (isClassifier) return { target: name || undefined };
  if (explain === "token") return { target: target || undefined };
  return explain === "written" ? { maxTokens } : { continuation: target };
}

/** Those of the chosen ones that a model without gradients can run, or else occlusion. */
export function withoutGradients(chosen: Explainer[]): Explainer[] {
  const left = chosen.filter((explainer) => !needsGradients(explainer));
  return left.length > 0 ? left : ["occlusion"];
}

export function inputsSpec(draft: Draft, model: string, kind: ModelKind): WrittenSpec<"attribute"> {
  const { text, score, aggregation, steps, samples, noise, curves, seed } = draft;
  const unit = draft.to === "features" ? "token" : draft.to;
  const baseline = draft.baseline === "token" ? { token: draft.baselineToken } : undefined;
  const [explainer, ...compare] = kind.isOnnx ? withoutGradients(draft.explainers) : draft.explainers;
  const common = {
    method: "attribute" as const,
    model,
    unit,
    score,
    baseline,
    curves,
    seed,
    explainer,
    compare,
    ...(kind.isClassifier ? { text } : promptFieldsOf(text)),
    perturbations: draft.perturbations.trim() ? Number(draft.perturbations) : undefined,
    curveShare: draft.curveShare === 1 ? undefined : draft.curveShare,
  };
  if (kind.isOnnx) return { ...common, ...targetOf(draft, kind) };
  return {
    ...common,
    ...targetOf(draft, kind),
    aggregation,
    steps,
    samples,
    noise,
    ...(draft.baseline === "zero" && { baseline: "zero" }),
  };
}

export function featuresSpec(draft: Draft, model: string, kind: ModelKind): WrittenSpec<"attribute-features"> {
  const { text, score, dictionary, top, rankBy } = draft;
  const [unit, normalize] = [
    draft.featureUnit === "token" ? undefined : draft.featureUnit,
    draft.normalize || undefined,
  ];
  return {
    method: "attribute-features",
    model,
    ...promptFieldsOf(text),
    ...targetOf(draft, kind),
    score,
    dictionary,
    top,
    rankBy,
    unit,
    normalize,
  };
}
