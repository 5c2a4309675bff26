import * as z from "zod";
import { model, promptFields, seed, token } from "../../models/settings.ts";
import { interventionSchema } from "../reft/settings.ts";
import { featureSteerSchema, multiplesSchema, samplingFields, vectorSteerSchema } from "../steering/settings.ts";

const tokens = z.array(token).min(1).max(256);

const decodingFields = {
  ...samplingFields,
  frequencyPenalty: z
    .number()
    .min(0)
    .max(100)
    .optional()
    .describe("Comes off a token's logit for each time that it has occurred so far"),
  choices: tokens.optional().describe("The first new token is one of these, each as text or an id"),
  endTokens: tokens.optional().describe("A text also ends at any of these, each as text or an id"),
  stopAtEos: z.boolean().optional().describe("If false, a text goes on past the model's end-of-text token"),
};

const rowFields = {
  steer: z.array(featureSteerSchema).default([]).describe("Features to add, clamp or ablate"),
  vectors: z.array(vectorSteerSchema).default([]).describe("Differences of two sets' mean vectors, to add"),
  interventions: z.array(interventionSchema).max(64).default([]).describe("Trained ReFTs or LoRAs, applied in order"),
};

export const generateSpec = z
  .strictObject({
    method: z.literal("generate"),
    model,
    ...promptFields,
    ...decodingFields,
    seed: seed.default(0),
    ...rowFields,
  })
  .describe("Continue a prompt, with or without steering");

export const generateBatchSpec = z
  .strictObject({
    method: z.literal("generate-batch"),
    model,
    rows: z
      .array(z.strictObject({ ...promptFields, ...rowFields }))
      .min(1)
      .max(1024)
      .describe("Prompts, each with its own steering and interventions"),
    ...decodingFields,
    seed: seed.default(0),
  })
  .describe("Continue several prompts in the same passes, each steered in its own way");

export const sweepSpec = generateSpec
  .omit({ interventions: true })
  .extend({
    method: z.literal("sweep-steering"),
    maxTokens: z.int().min(1).default(32).describe("New tokens in each text"),
    multiples: multiplesSchema,
  })
  .describe("Continue a prompt at several multiples of the steering strengths");
