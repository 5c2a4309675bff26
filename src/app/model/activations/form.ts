import * as z from "zod";
import { CACHE_EXAMPLE } from "../../../experiments/examples/cache.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { QUANTITIES } from "../../../methods/cache/readings.ts";
import { processingSchema } from "../../../models/processing/settings.ts";
import { formOf } from "../../shell/form.ts";
import { promptFieldsOf } from "../chat.ts";

const example = CACHE_EXAMPLE.spec;

const schema = z.strictObject({
  text: z.string().default(example.text),
  /** As typed. */
  hooks: z.string().default(example.hooks.join(", ")),
  answer: z.string().default(example.gradient.answer),
  foil: z.string().default(example.gradient.foil),
  processing: processingSchema.default({}),

  quantity: z.enum(QUANTITIES).default("activation"),
  /** The one on show; without it, the first. */
  hook: z.string().optional(),
  /** As typed; without any, the largest. */
  coordinates: z.string().default(""),
});

export type Draft = z.infer<typeof schema>;
export const activationsForm = formOf("model", schema, "activations");

export function specOf(model: string, { text, hooks, answer, foil, processing }: Draft): WrittenSpec<"cache"> {
  const gradient = answer ? { answer, foil: foil || undefined } : undefined;
  return {
    method: "cache",
    model,
    processing,
    ...promptFieldsOf(text),
    hooks: hooks.match(/[^\s,]+/g) ?? [""],
    gradient,
  };
}
