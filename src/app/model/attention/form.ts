import * as z from "zod";
import { ATTENTION_EXAMPLES } from "../../../experiments/examples/attention.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { MEASURES, NAMED_PATTERNS } from "../../../methods/attention/settings.ts";
import { processingSchema } from "../../../models/processing/settings.ts";
import { formOf } from "../../shell/form.ts";
import { tokensSchema } from "../../ui/token-lines.ts";

const place = z.int().min(0);

const schema = z.strictObject({
  tab: z.enum(["patterns", "circuits", "tokens"]).default("patterns"),
  /** Without it, the one that stands out is on show. */
  head: z.tuple([place, place]).optional(),

  text: z.string().default(ATTENTION_EXAMPLES.heads.spec.text),
  query: place.optional(),
  pattern: z.enum([...NAMED_PATTERNS, "custom"]).default("induction"),
  /** These two and `layers` are as typed: see lists.ts. */
  pairs: z.string().default(""),
  only: z.string().default(""),
  measure: z.enum(MEASURES).default("mul"),
  excludeBos: z.boolean().default(false),
  excludeCurrentToken: z.boolean().default(false),

  layers: z.string().default(""),
  processing: processingSchema.default(ATTENTION_EXAMPLES.circuits.spec.processing),
  withGains: z.boolean().default(true),
  mode: z.enum(["Q", "K", "V"]).default("K"),

  vocabulary: tokensSchema.default([...ATTENTION_EXAMPLES["token-circuits"].spec.vocabulary]),
  /** The head that they are followed through; without it, the one that copies most. */
  through: z.tuple([place, place]).optional(),
  list: z.enum(["ov", "keys", "queries"]).default("ov"),
});

export type Draft = z.infer<typeof schema>;
export const form = formOf("model", schema, "attention");

export function tokensSpec(
  model: string,
  { vocabulary, through, processing, withGains }: Draft,
): WrittenSpec<"token-circuits"> {
  return { method: "token-circuits", model, vocabulary, head: through, processing, withGains };
}
