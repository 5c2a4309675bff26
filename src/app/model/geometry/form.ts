/** The subjects' forms, and the specs that they stand for. Each holds what differs from its saved example or file. */
import * as z from "zod";
import { EXAMPLE } from "../../../experiments/example.ts";
import { GEOMETRY_EXAMPLES } from "../../../experiments/examples/geometry.ts";
import { TOY_GEOMETRY_EXAMPLE } from "../../../experiments/examples/toy-geometry.ts";
import type { Spec, WrittenSpec } from "../../../experiments/spec.ts";
import { RESTRICTION_FORMS } from "../../../methods/geometry/restriction.ts";
import { geometrySpec } from "../../../methods/geometry/settings.ts";
import { toyGeometrySpec } from "../../../methods/geometry/toy-settings.ts";
import { formOf } from "../../shell/form.ts";
import { modelForm } from "../form.ts";
import { numbersOf } from "../steps/typed.ts";
import { spelt } from "./restrictions.ts";

export const SUBJECTS = [
  ["toy", "Toy"],
  ["small", "Small model"],
  ["heads", "One head"],
  ["saved", "Saved traces"],
] as const;

const number = z.number();
const sampler = z.strictObject({
  chains: number,
  burnIn: number,
  draws: number,
  stepSize: number,
  localization: number,
  nBeta: number,
  seed: number,
});
const toy = sampler.extend({
  features: number,
  steps: number,
  learningRate: number,
  batchSize: number,
  startScale: number,
  /** 0 for none. */
  startPolygon: number,
  checkpoints: number,
});
const language = sampler.extend({
  model: z.string(),
  prompts: z.string(),
  /** Empty for all texts together. */
  set: z.string(),
  /** Null for all sets. */
  observe: z.array(z.string()).nullable(),
  /** These two as typed. */
  restrictions: z.string(),
  sweep: z.string(),
  observedTexts: number,
  contextSize: number,
  batchSize: number,
  stepsBetweenDraws: number,
  weightDecay: number,
  /** 0 for none. */
  boundingBox: number,
  rmsprop: z.boolean(),
});
/** What is left out is as in the file. */
const analysis = z.strictObject({
  traces: z.string(),
  burnIn: number.optional(),
  /** As typed. */
  draws: z.string().optional(),
  chains: z.array(number).optional(),
  restrictions: z.array(z.string()).optional(),
  observe: z.array(z.string()).optional(),
});
const place = z.int().min(0).optional();

const schema = z.strictObject({
  subject: z.enum(SUBJECTS.map(([subject]) => subject)).default("toy"),
  toy: toy.partial().default({}),
  small: language.partial().default({}),
  heads: language.partial().default({}),
  saved: analysis.optional(),

  /** What is chosen in the charts, by its place. `swept` is among the sweep's runs, and `other` is a second text. */
  checkpoint: place,
  run: place,
  swept: place,
  text: place,
  other: place,
  measure: z.enum(["correlation", "covariance"]).default("correlation"),
});

export type ToyFields = z.infer<typeof toy>;
export type LanguageFields = z.infer<typeof language>;
export type LanguageSubject = "small" | "heads";
export type Analysis = z.infer<typeof analysis>;
export type Draft = z.infer<typeof schema>;
export const form = formOf("model", schema, "geometry");

export const UNCHOSEN = { run: undefined, swept: undefined, text: undefined, other: undefined };

export function edit<Subject extends "toy" | LanguageSubject>(subject: Subject, change: Draft[Subject]): void {
  form.edit({ [subject]: { ...form.get()[subject], ...change } });
}

/** Prompts that were dropped while a language model's form was on show. */
export function takeText(prompts: string): void {
  const { subject } = form.get();
  if (modelForm.get().part === "geometry" && (subject === "small" || subject === "heads"))
    edit(subject, withText(prompts));
}

/** Another file has other sets. */
export const withText = (prompts: string): Partial<LanguageFields> => ({ prompts, set: "", observe: null });

export function toyFields(draft: Draft): ToyFields {
  return { ...toyFieldsFrom(toyGeometrySpec.parse(TOY_GEOMETRY_EXAMPLE.spec)), ...draft.toy };
}

export function toyFieldsFrom({ method: _, startPolygon = 0, ...fields }: Spec<"toy-geometry">): ToyFields {
  return { ...fields, startPolygon };
}

export function toySpec({ startPolygon, ...fields }: ToyFields): WrittenSpec<"toy-geometry"> {
  return { method: "toy-geometry", ...fields, startPolygon: startPolygon || undefined };
}

export function languageFields(subject: LanguageSubject, draft: Draft): LanguageFields {
  const { spec } = GEOMETRY_EXAMPLES[`geometry-${subject}`];
  return { ...fieldsFrom(geometrySpec.parse(spec)), ...draft[subject] };
}

/** The inverse of `languageSpec`. Texts that a spec holds itself have no field. */
export function fieldsFrom(spec: Spec<"geometry">): LanguageFields {
  const { prompts, set = "", observe = null, weightDecay = 0, boundingBox = 0 } = spec;
  return language.strip().parse({
    ...spec,
    set,
    observe,
    weightDecay,
    boundingBox,
    prompts: typeof prompts === "string" ? prompts : EXAMPLE.prompts,
    restrictions: spec.restrictions.map(spelt).join(", "),
    sweep: spec.sweep.map((size) => size.toExponential()).join(", "),
    rmsprop: spec.rmsprop !== undefined,
  });
}

export const subjectOf = (model?: string): LanguageSubject => (model === EXAMPLE.smallModel ? "small" : "heads");

export function languageSpec(fields: LanguageFields): WrittenSpec<"geometry"> {
  return {
    method: "geometry",
    ...fields,
    set: fields.set || undefined,
    observe: fields.observe ?? undefined,
    restrictions: fields.restrictions
      .toLowerCase()
      .split(/[,;]/)
      .flatMap((typed) => typed.trim() || []),
    // "0,001" would read as 0 and 1, and the 0 is refused.
    sweep: numbersOf(fields.sweep),
    weightDecay: fields.weightDecay || undefined,
    boundingBox: fields.boundingBox || undefined,
    rmsprop: fields.rmsprop ? {} : undefined,
  };
}

export function analysisSpec({ draws, ...fields }: Analysis): WrittenSpec<"analyse-traces"> {
  return { method: "analyse-traces", ...fields, draws: draws?.trim() ? Number(draws) : undefined };
}

export const SAMPLER_RULES = {
  chains: "The number of chains must be a whole number from 1 to 64.",
  burnIn: "The burn-in must be a whole number of steps, from 0 to 1,000,000.",
  draws: "The number of draws must be a whole number from 2 to 100,000.",
  stepSize: "The step size must be above 0, and at most 10.",
  localization: "The localisation must be from 0 to 1e12.",
  nBeta: "The inverse temperature must be above 0, and at most 1e9.",
  seed: "The seed must be a whole number, at least 0.",
};

export const TOY_RULES = {
  ...SAMPLER_RULES,
  features: "The number of features must be a whole number from 2 to 12.",
  steps: "The training steps must be a whole number from 10 to 2,000,000.",
  learningRate: "The learning rate must be above 0, and at most 10.",
  batchSize: "The inputs in a step must be a whole number from 1 to 1,024.",
  startScale: "The noise at the start must be above 0, and at most 2.",
  checkpoints: "The number of checkpoints must be a whole number from 2 to 200.",
};

export const LANGUAGE_RULES = {
  ...SAMPLER_RULES,
  restrictions: `List the weights to sample, with commas between them. Each is ${spelt(RESTRICTION_FORMS)}.`,
  sweep:
    "The sweep takes up to 16 step sizes above 0 and at most 10, such as 1e-6, 0.0001. Write decimals with a point.",
  observedTexts: "The texts observed in each set must be a whole number from 1 to 1,000.",
  contextSize: "The tokens read of a text must be a whole number from 2 to 1,024.",
  batchSize: "The texts in a step must be a whole number from 1 to 4,096.",
  stepsBetweenDraws: "The steps between draws must be a whole number from 1 to 10,000.",
  weightDecay: "The weight decay must be from 0 to 1e12.",
  boundingBox: "The furthest move must be above 0, or 0 for no limit.",
};
