/** The spec for training a stand-in for every layer. Fields without a default here get one in recipe.ts. */
import * as z from "zod";
import { setSchema } from "../../dictionaries/sets/settings.ts";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";
import { dataFields } from "../data/settings.ts";
import { trainingFields as shared } from "../training/settings.ts";

export const SET_ARCHITECTURES = ["per-layer", "cross-layer", "molt", "lorsa"] as const;
export type SetArchitectureName = (typeof SET_ARCHITECTURES)[number];

export const SET_ACTIVATIONS = ["topk", "batchtopk", "batchtopk-across", "matryoshka", "jumprelu", "relu"] as const;
export type SetActivation = (typeof SET_ACTIVATIONS)[number];

const count = z.int().min(1);
const standardize = z.enum(["dimension", "layer"]).default("dimension");

export const trainTranscodersSpec = z
  .strictObject({
    method: z.literal("train-transcoders"),
    model,
    prompts: promptsSchema,
    ...tableFields,
    contextSize: dataFields.contextSize,
    heldOut: dataFields.heldOut,
    heldOutSet: name.optional().describe("The set of prompts to keep from training, in place of a random share"),
    cacheGb: dataFields.cacheGb,
    bufferGb: z.number().min(0.01).max(16).default(0.5).describe("Of activations held in memory and shuffled together"),

    architecture: z.enum(SET_ARCHITECTURES).default("per-layer").describe("What stands in for each layer"),
    layer: z.int().min(0).optional().describe("Train this layer alone; a transcoder is then a dictionary, and no set"),
    from: setSchema.optional().describe("A set of transcoders, or one transcoder, to fine-tune"),
    activation: z
      .enum(SET_ACTIVATIONS)
      .optional()
      .describe("What keeps the code sparse; batchtopk-across lets the layers share their active features"),
    skip: z.boolean().default(false).describe("Add a linear map from each layer's input to its output"),
    width: count
      .optional()
      .describe("Features in each layer; half the model's width when left out, and an eighth for a MOLT"),
    k: count.optional().describe("Active features per token and layer: exact for TopK, else on average"),
    ranks: z.array(count).min(1).optional().describe("Of a MOLT's transforms; 4, 8 and 16 when left out"),
    heads: count.optional().describe("A Lorsa's QK heads; as many as the model has when left out"),
    headSize: z.int().min(2).max(1024).optional().describe("Of a Lorsa's QK heads; the model's when left out"),
    start: z
      .enum(["attention", "random"])
      .optional()
      .describe("A Lorsa's first weights; the model's attention when left out, if its heads are as large"),
    standardizeInput: standardize.describe("Whether each dimension or each layer's whole input gets unit variance"),
    standardizeOutput: standardize.describe("The same for the output, which sets each dimension's weight in the loss"),

    steps: shared.steps,
    batchSize: count.default(256).describe("Tokens in one batch"),
    accumulate: shared.accumulate,
    seed: seed.default(0).describe("Of the first weights"),
    dataSeed: shared.dataSeed,
    learningRate: shared.learningRate,
    warmupSteps: shared.warmupSteps,
    decaySteps: shared.decaySteps,
    schedule: shared.schedule,
    finalRate: shared.finalRate,
    cycles: shared.cycles,
    evaluations: shared.evaluations,
    kDecaySteps: shared.kDecaySteps,
    prefixes: shared.prefixes,

    penalty: z.enum(["tanh", "l1", "l0"]).optional().describe("Of ReLU or JumpReLU; tanh when left out"),
    sparsity: shared.sparsity,
    sparsityWarmupSteps: shared.sparsityWarmupSteps,
    kernel: shared.kernel,
    bandwidth: shared.bandwidth,
    deadSteps: shared.deadSteps,
    auxiliary: z.number().min(0).optional().describe("The weight of the dead features' loss; 1/32 for the TopK rules"),
    preActivation: z
      .number()
      .min(0)
      .optional()
      .describe("The weight of the loss on negative pre-activations; 0.01 for ReLU and JumpReLU"),

    dtype: z.enum(["float32", "bfloat16"]).default("float32").describe("Of the saved matrices"),
    out: name.describe("The folder to save the set in"),
  })
  .describe("Train transcoders for all of a model's layers, or for one");

export type SetTrainingSpec = z.infer<typeof trainTranscodersSpec>;
