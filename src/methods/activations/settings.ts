/** The methods that only read: a hook's vectors, a dictionary's code for vectors, and its vectors for a code. */
import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { model, name, promptFields } from "../../models/settings.ts";

export const activationsSpec = z
  .strictObject({
    method: z.literal("activations"),
    model,
    ...promptFields,
    image: name.optional().describe("A PNG or JPEG file, for a vision model"),
    hook: name.describe("Where to read, such as blocks.12.hook_resid_post"),
  })
  .describe("Read a hook's vectors on one prompt");

export const encodeSpec = z
  .strictObject({
    method: z.literal("encode"),
    dictionary: dictionarySchema,
    input: z.array(z.array(z.number())).min(1).describe("The vectors, a row each"),
  })
  .describe("Encode vectors with a dictionary, and decode them again");

export const decodeSpec = z
  .strictObject({
    method: z.literal("decode"),
    dictionary: dictionarySchema,
    codes: z
      .array(z.union([z.array(z.number()), z.record(z.string(), z.number())]))
      .min(1)
      .describe('A row each: every feature\'s activation, or only some by their index, as in {"446": 20}'),
    input: z
      .array(z.array(z.number()))
      .optional()
      .describe("The vectors that the codes stand for, where the dictionary rescales by them or has a skip"),
  })
  .describe("Decode codes of your own with a dictionary");
