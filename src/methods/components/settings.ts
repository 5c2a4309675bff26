import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { processingSchema } from "../../models/processing/settings.ts";
import { model, promptFields, token } from "../../models/settings.ts";

export const componentsSpec = z
  .strictObject({
    method: z.literal("components"),
    model,
    processing: processingSchema.default({}),
    ...promptFields,
    answer: token.optional().describe("One token, as text or id; the model's own choice when left out"),
    foil: token.optional().describe("A token whose logit is taken off the answer's"),
    position: z.int().default(-1).describe("Where the answer is predicted; -1 is the last token"),
    dictionary: dictionarySchema.optional().describe("Also split its hook's share by its features"),
    vectors: z.boolean().default(false).describe("Whether to return each component's vector"),
  })
  .describe("Split a logit into the direct shares of layers, heads and features");
