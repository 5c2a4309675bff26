/** What the Steer view's forms hold. It lives in the address, and may be half filled in; a spec is checked in full. */
import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { STEERING_EXAMPLES } from "../../experiments/examples/steering.ts";
import { writeFields } from "../shell/fields.ts";
import { formOf } from "../shell/form.ts";
import type { Fields } from "../shell/view.ts";
import { tokensSchema } from "../ui/token-lines.ts";

export const PARTS = [
  ["compare", "Coarse plus fine"],
  ["write", "Steer a text"],
  ["reft", "ReFT"],
  ["align", "Alignment search"],
] as const;

const example = STEERING_EXAMPLES.sweep.spec;

const featureRow = z.strictObject({
  dictionary: dictionarySchema,
  feature: z.number(),
  mode: z.enum(["add", "clamp", "ablate"]),
  strength: z.number(),
  largest: z.number().positive().optional(),
});

/** Prompts are a line each. */
const vectorRow = z.strictObject({
  positive: z.string(),
  negative: z.string(),
  hook: z.string(),
  strength: z.number(),
});

/** What is optional follows the study. */
const schema = z.strictObject({
  part: z.enum(PARTS.map(([part]) => part)).default("compare"),

  model: z.string().optional(),
  text: z.string().default(example.text),
  /** The text is a user's message, in the model's chat template. */
  chat: z.boolean().default(false),
  steer: z.array(featureRow).optional(),
  vectors: z.array(vectorRow).default([]),
  maxTokens: z.number().default(example.maxTokens),
  temperature: z.number().default(0),
  topK: z.number().default(0),
  topP: z.number().default(1),
  repetitionPenalty: z.number().default(1),
  frequencyPenalty: z.number().default(0),
  choices: tokensSchema.default([]),
  endTokens: tokensSchema.default([]),
  stopAtEos: z.boolean().default(true),
  seed: z.number().default(0),

  coarseFeatures: z.string().default(""),
  fineFeatures: z.string().default(""),
  norms: z.string().default(""),
  /** A trained intervention, as a further arm. */
  arm: z.string().optional(),
  neutral: z.string().optional(),
  words: z.string().optional(),
  controlWords: z.string().optional(),

  /** What is chosen in the results: a sweep's row, a comparison's mark, and its plot's measure if not the probe. */
  multiple: z.number().default(1),
  point: z.int().min(0).optional(),
  measure: z.literal("words").optional(),
});

export type Draft = z.infer<typeof schema>;
export type VectorRow = z.infer<typeof vectorRow>;

const DEFAULTS = schema.parse({});

/** A part that has a form of its own keeps it under its name: `steer.reft.rank=…`. */
export const form = formOf("steer", schema);

export const { read: draftOf, use: useDraft, edit, bind } = form;

export function fieldsOf(draft: Draft): Fields {
  return writeFields(draft, DEFAULTS);
}

export function compareWith(arm: string): void {
  form.go({ part: "compare", arm, point: undefined });
  scrollTo(0, 0);
}

/** A step that Back undoes. */
export function showPart(part: Draft["part"]): void {
  form.go({ part });
}
