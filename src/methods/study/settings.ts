import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";
import { PRESET_NAMES } from "./presets.ts";

/** Cosines are measured for every feature that could be among this many anchors; see candidates.ts. */
export const MAX_ANCHORS = 12;

const share = z.number().min(0).max(1);

/** What may change after the model has run. docs/study.md defines each. */
export const thresholdsSchema = z.strictObject({
  selectivity: z.number().gt(0).max(1).default(0.8).describe("The least selectivity of a selective feature"),
  firingRate: share.default(0.05).describe("The least share of the concept's prompts that it fires on"),
  anchors: z.int().min(1).max(MAX_ANCHORS).default(6).describe("How many coarse features are mapped"),
  nearest: z.int().min(0).max(16).default(8).describe("Fine features shown per anchor, by cosine"),
  correlated: z.int().min(0).max(8).default(2).describe("Fine features shown per anchor, by correlation"),
  cosine: share.default(0.3).describe("A link is a sub-feature above this cosine"),
  partialCosine: share.default(0.05).describe("A link is partial from this cosine on"),
  correlation: share.default(0.3).describe("A sub-feature link counts above this correlation"),
  subFeatures: z.int().min(1).max(16).default(3).describe("Counted links that one anchor needs for a GO"),
  specificity: z.number().min(-1).max(1).default(0.3).describe("An anchor below this fires on the control too"),
});

export type Thresholds = z.infer<typeof thresholdsSchema>;

export const DEFAULT_THRESHOLDS: Thresholds = thresholdsSchema.parse({});

export const poolingSchema = z.enum(["mean", "max", "last"]).describe("How a prompt's tokens give one value");

/** How a feature's activations on a prompt's tokens become its value on the prompt. */
export type Pooling = z.infer<typeof poolingSchema>;

export const studySpec = z
  .strictObject({
    method: z.literal("study"),
    model,
    preset: z.enum(PRESET_NAMES).optional().describe("Gives model, coarse and fine where they are left out"),
    prompts: promptsSchema,
    ...tableFields,
    concept: name.describe("The set of prompts about the concept"),
    baseline: name.describe("The set to compare it with"),
    control: name.optional().describe("A set of near misses"),
    coarse: dictionarySchema.optional().describe("The narrow dictionary; the example's when left out"),
    fine: dictionarySchema.optional().describe("The wide dictionary; the example's when left out"),
    pooling: poolingSchema.default("mean"),
    seed: seed.default(0),
    thresholds: thresholdsSchema.prefault({}).describe("Changing one recomputes no activation"),
  })
  .describe("Find a concept's coarse features, and map them to fine ones");

/** Above this corrected p, an anchor could be chance. */
export const SIGNIFICANCE = 0.05;
