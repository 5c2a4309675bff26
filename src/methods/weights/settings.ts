import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { processingSchema } from "../../models/processing/settings.ts";
import { model, name, token } from "../../models/settings.ts";

export const MODEL_ARRAYS = ["W_E", "W_pos", "W_U", "b_U", "ln_final.w", "ln_final.b"] as const;
export const BLOCK_ARRAYS = [
  "W_Q",
  "W_K",
  "W_V",
  "W_O",
  "W_in",
  "W_gate",
  "W_out",
  "b_Q",
  "b_K",
  "b_V",
  "b_O",
  "b_in",
  "b_out",
  "ln1.w",
  "ln1.b",
  "ln2.w",
  "ln2.b",
] as const;
export const DICTIONARY_ARRAYS = ["W_enc", "W_dec", "b_enc", "b_dec"] as const;

const places = z.array(z.int().min(0)).min(1).max(65_536);

export const weightsSpec = z
  .strictObject({
    method: z.literal("weights"),
    model,
    processing: processingSchema.default({}),
    dictionary: dictionarySchema.optional(),
    names: z
      .array(z.enum([...MODEL_ARRAYS, ...BLOCK_ARRAYS, ...DICTIONARY_ARRAYS]))
      .min(1)
      .describe("The model's arrays by TransformerLens's names, and the dictionary's by SAELens's"),
    layers: places.optional().describe("Of the blocks' arrays, only these layers, in this order"),
    vocabulary: z
      .array(token)
      .min(1)
      .max(65_536)
      .optional()
      .describe("Of W_E, W_U and b_U, only these tokens, each as text or an id"),
    features: places.optional().describe("Of W_enc, W_dec and b_enc, only these features"),
    out: name.optional().describe("A folder for weights.safetensors; without it, the numbers are in the result"),
  })
  .describe("Give a model's or a dictionary's weights as arrays");
