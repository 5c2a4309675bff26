import * as z from "zod";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name } from "../../models/settings.ts";
import { parseRestriction, RESTRICTION_FORMS } from "./restriction.ts";
import { samplerFields as sampler } from "./sampler-settings.ts";

const restriction = name.refine((text) => parseRestriction(text) !== undefined, `Give ${RESTRICTION_FORMS}`);

export const geometrySpec = z
  .strictObject({
    method: z.literal("geometry"),
    model,
    prompts: promptsSchema.optional().describe("The texts: a prompt file, a folder of them, or the prompts themselves"),
    ...tableFields,
    sequences: z
      .record(name, z.array(z.array(z.int().min(0)).min(2)).min(1))
      .optional()
      .describe("Each set's texts as ids, used as given, in place of prompts"),
    contextSize: z.int().min(2).max(1024).default(64).describe("Only this many tokens of a text are read"),
    set: name.optional().describe("The set whose loss is sampled; by default all texts together"),
    observe: z.array(name).optional().describe("The sets whose tokens' losses are kept at each draw; by default all"),
    observedTexts: z.int().min(1).max(1000).default(8).describe("At most this many texts of each set are observed"),
    restrictions: z
      .array(restriction)
      .min(1)
      .max(256)
      .default(["full"])
      .describe(`The weights of each sampling: ${RESTRICTION_FORMS}`),
    batchSize: z.int().min(1).max(4096).default(8).describe("Texts in a step"),
    ...sampler,
    stepSize: sampler.stepSize.default(1e-5),
    nBeta: sampler.nBeta.default(30),
    localization: sampler.localization.default(10_000),
    chains: sampler.chains.default(4),
    draws: sampler.draws.default(25),
    burnIn: sampler.burnIn.default(50),
    stepsBetweenDraws: sampler.stepsBetweenDraws.default(2),
    sweep: z
      .array(sampler.stepSize)
      .max(16)
      .default([])
      .describe("Other step sizes, at which the first restriction is sampled too"),
    out: name
      .regex(/\.safetensors$/, "Give a path that ends in .safetensors")
      .optional()
      .describe("The file for the traces, which ends in .safetensors"),
  })
  .describe("Sample the loss around a model's weights: learning coefficients, susceptibilities and influence");

export type GeometrySpec = z.infer<typeof geometrySpec>;

export const analyseTracesSpec = z
  .strictObject({
    method: z.literal("analyse-traces"),
    traces: name.describe("The file that geometry wrote"),
    burnIn: sampler.burnIn.optional().describe("A longer burn-in: the draws before this step are left out"),
    draws: sampler.draws.optional().describe("Only this many draws of each chain after that"),
    chains: z.array(z.int().min(0)).min(1).optional().describe("Only these chains, counted from 0"),
    restrictions: z.array(restriction).min(1).optional().describe("Only these samplings"),
    observe: z.array(name).optional().describe("Only these observed sets, and the one that was sampled"),
  })
  .describe("Analyse saved traces again, without the model: with a longer burn-in, or some of the chains");

export type AnalyseTracesSpec = z.infer<typeof analyseTracesSpec>;
