/** A spec's fields for training. Those without a default here get one that suits the data, in recipe.ts. */
import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { name } from "../../models/settings.ts";
import { dataFields } from "../data/settings.ts";

export const ARCHITECTURES = [
  "topk",
  "batchtopk",
  "matryoshka",
  "groupmax",
  "standard",
  "gated",
  "jumprelu",
  "binary",
  "ternary",
  "quantized-matryoshka",
  "residual",
] as const;
export type ArchitectureName = (typeof ARCHITECTURES)[number];

export const KERNELS = [
  "rectangle",
  "gaussian",
  "triangular",
  "cosine",
  "epanechnikov",
  "quartic",
  "silverman",
  "cauchy",
] as const;
export type KernelName = (typeof KERNELS)[number];

const count = z.int().min(1);
const steps = z.int().min(0).optional();
const seed = z
  .int()
  .min(0)
  .max(2 ** 32 - 1);

export const trainingFields = {
  architecture: z.enum(ARCHITECTURES).optional().describe("topk when left out"),
  width: z
    .union([count, z.array(count).min(1)])
    .optional()
    .describe("How many features, or several widths; 8 times the vectors' width when left out"),
  k: count.optional().describe("Active features per vector: exact for TopK, and what a sparsity penalty is steered to"),
  steps: count.default(1000).describe("Of the optimiser"),
  batchSize: count.default(256).describe("Vectors in one batch"),
  accumulate: count.default(1).describe("Batches whose gradients make one step"),
  seed: z
    .union([seed, z.array(seed).min(1)])
    .default(0)
    .describe("Of the first weights, or several seeds"),
  dataSeed: seed.default(0).describe("Of the order of the data"),
  from: dictionarySchema.optional().describe("A dictionary to fine-tune, in place of random weights"),
  loss: z
    .enum(["mse", "ce", "kl"])
    .default("mse")
    .describe("Reconstruction, or end to end: the model's cross-entropy, or the KL of its predictions"),

  learningRate: z.number().positive().optional().describe("Adam's, at its peak; chosen from the widths when left out"),
  warmupSteps: steps.describe("Over which the rate rises; 5% of the steps when left out"),
  decaySteps: steps.describe("The last ones, over which it falls to 0; 40% when left out, or none after a cosine"),
  schedule: z.enum(["constant", "cosine"]).optional().describe("Of the rate between its warm-up and its decay"),
  finalRate: z.number().min(0).optional().describe("What a cosine falls to; a tenth of the peak when left out"),
  cycles: count.optional().describe("How often a cosine starts from the peak; once when left out"),
  evaluations: count.max(100).optional().describe("How often the held-out vectors are measured on the way"),
  revive: z
    .enum(["auxiliary", "resample", "ghost", "none"])
    .default("auxiliary")
    .describe("How dead features are brought back: an auxiliary loss, resampling or ghost gradients"),
  deadSteps: count.optional().describe("A feature is dead after this many steps without firing"),
  auxiliary: z.number().min(0).optional().describe("The weight of the auxiliary loss"),
  glu: z.boolean().optional().describe("Multiply the encoder by a learned sigmoid gate"),

  kDecaySteps: steps.describe("Over which k falls to its value from 10 times that"),
  multiTopK: z.boolean().optional().describe("Add an eighth of the error of the 4 k largest, so that other k work too"),
  prefixes: z
    .array(count)
    .min(1)
    .optional()
    .describe("Matryoshka's inner widths; up to 1/16 and 1/4 of all when left out"),
  sparsity: z.number().min(0).optional().describe("A fixed weight for the sparsity penalty, in place of steering to k"),
  sparsityWarmupSteps: steps.describe("Over which the penalty comes in; 10% of the steps when left out"),
  pEnd: z.number().min(0.1).max(1).optional().describe("Anneal the penalty's exponent from 1 to this"),
  entropy: z.boolean().optional().describe("Penalise the entropy of a vector's activations, in place of their sum"),
  penalty: z.enum(["l0", "tanh"]).optional().describe("JumpReLU's; l0 when left out"),
  kernel: z
    .enum(KERNELS)
    .optional()
    .describe("That stands in for the slope of JumpReLU's jump; rectangle when left out"),
  bandwidth: z.number().positive().optional().describe("That kernel's width, for vectors of length 1"),
  bits: z.int().min(1).max(8).optional().describe("Of each weight of a quantised decoder; 4 when left out"),
  gamma: z.number().positive().optional().describe("The quantised range, in root mean squares of a decoder row"),
};

export type TrainingSpec = z.infer<z.ZodObject<typeof trainingFields>>;

export const trainSpec = z
  .strictObject({
    method: z.literal("train"),
    ...dataFields,
    ...trainingFields,
    out: name.describe("The folder to save it in; several dictionaries get a folder each below it"),
  })
  .describe("Train a sparse autoencoder, or fine-tune one");
