import * as z from "zod";
import { processingSchema } from "../../models/processing/settings.ts";
import { model, promptFields, token } from "../../models/settings.ts";

export const NAMED_PATTERNS = ["previous", "duplicate", "induction"] as const;
export const MEASURES = ["mul", "abs"] as const;

const place = z.int().min(0);
/** Bounded, so that a score stays finite. */
const weight = z.number().min(-1e9).max(1e9);

const pattern = z.union([
  z.enum(NAMED_PATTERNS),
  z.array(z.array(weight)),
  z.strictObject({
    pairs: z
      .array(z.union([z.tuple([place, place]), z.tuple([place, place, weight])]))
      .describe("Each [query, key] or [query, key, weight], by position from 0; the weight is 1 when left out"),
  }),
]);
export type Pattern = z.infer<typeof pattern>;

export const headsSpec = z
  .strictObject({
    method: z.literal("heads"),
    model,
    ...promptFields,
    others: z
      .array(z.union([z.string(), z.array(place).min(1)]))
      .default([])
      .describe("More prompts, as text or ids; a score is the mean over all prompts"),
    pattern: pattern
      .default("induction")
      .describe("What to look for: previous, duplicate, induction, a matrix [query][key], or its pairs"),
    measure: z
      .enum(MEASURES)
      .default("mul")
      .describe("mul: the share of attention on the pattern; abs: 1 − tokens × the mean absolute difference"),
    excludeBos: z.boolean().default(false).describe("Leave out attention to the first token"),
    excludeCurrentToken: z.boolean().default(false).describe("Leave out each token's attention to itself"),
    heads: z
      .array(z.tuple([place, place]))
      .min(1)
      .optional()
      .describe("Only these, each [layer, head]; the others score −1"),
    withPatterns: z.boolean().default(false).describe("Also give each head's attention on the first prompt"),
  })
  .describe("Score attention heads against a pattern, such as induction");

export type Detection = Pick<z.infer<typeof headsSpec>, "measure" | "excludeBos" | "excludeCurrentToken" | "heads">;

export const circuitsSpec = z
  .strictObject({
    method: z.literal("circuits"),
    model,
    layers: z.array(place).min(1).optional().describe("Only the heads of these layers; all when left out"),
    processing: processingSchema.default({}),
    withGains: z
      .boolean()
      .default(false)
      .describe("Multiply in the gains of the norms on queries, keys and attention's output, as Gemma has them"),
    top: z.int().min(1).default(64).describe("How many singular values and eigenvalues of a circuit to list"),
  })
  .describe("Give each head's QK and OV spectra, and how heads compose, from the weights alone");

export type CircuitSettings = Omit<z.infer<typeof circuitsSpec>, "method" | "model">;

export const tokenCircuitsSpec = circuitsSpec
  .pick({ model: true, processing: true, withGains: true })
  .extend({
    method: z.literal("token-circuits"),
    vocabulary: z.array(token).min(1).max(32).describe("The tokens to follow, each as text or an id"),
    head: z.tuple([place, place]).optional().describe("As [layer, head]; the one that copies most when left out"),
    copying: z.boolean().default(true).describe("Score every head's copying too, which is most of the work"),
    top: z.int().min(1).max(100).default(6).describe("How many tokens each list has"),
  })
  .describe("Follow tokens through a head's OV and QK circuits, from the embedding to the unembedding");
