import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";

export const featuresSpec = z
  .strictObject({
    method: z.literal("features"),
    model,
    dictionary: dictionarySchema.optional().describe("Whose features; the example's coarse one when left out"),
    related: z.array(dictionarySchema).default([]).describe("Others on its hook, to find parents and children in"),
    prompts: promptsSchema,
    ...tableFields,
    features: z.array(z.int().min(0)).optional().describe("Those to describe; the strongest few when left out"),
    search: name.optional().describe("Without features, describe those that fire most on this text"),
    map: z.boolean().default(false).describe("Also lay the features out in the plane"),
    vocabulary: z
      .boolean()
      .optional()
      .describe("Also find their top tokens by running every token alone, which is slow"),
    seed: seed.default(0),
  })
  .describe("Index a corpus, and describe features by their examples and relatives");
