import * as z from "zod";
import { processingSchema } from "../../models/processing/settings.ts";
import { model, name, promptFields } from "../../models/settings.ts";

const rows = z.array(z.array(z.number())).min(1);
const token = z.union([z.string().min(1), z.int().min(0)]);

export const cacheSpec = z
  .strictObject({
    method: z.literal("cache"),
    model,
    processing: processingSchema.default({}),
    ...promptFields,
    hooks: z.array(name).default([]).describe("Where to read: names, or patterns such as blocks.*.attn.hook_z"),
    replace: z.record(z.string(), rows).default({}).describe("By hook, the rows [tokens][width] to go on with"),
    startAt: z
      .strictObject({
        layer: z.int().min(0).describe("The first block to run"),
        resid: rows.describe("Its input, [tokens][width]"),
      })
      .optional()
      .describe("Resumes from a residual stream"),
    stopAt: z.int().min(0).optional().describe("The first block not to run; its input is returned"),
    loss: z.boolean().default(false).describe("Whether to return each token's loss"),
    logits: z.array(z.int()).default([]).describe("The positions whose logits to return; -1 is the last"),
    gradient: z
      .strictObject({
        answer: token.describe("The next token whose log-probability is the score, as text or an id"),
        foil: token.optional().describe("With this token, the score is the answer's logit minus its logit"),
      })
      .optional()
      .describe("Also return a score's gradient at each of the hooks"),
  })
  .describe("Run one prompt, and read or replace any activations on the way");
