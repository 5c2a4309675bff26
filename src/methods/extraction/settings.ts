import * as z from "zod";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name } from "../../models/settings.ts";

/** Begins the name of a data set that a person has opened in the page: `opened:HASH/TITLE`. */
export const HELD = "opened:";

export const STORED_POOLINGS = ["last_token", "first_token", "mean", "all"] as const;

export const extractSpec = z
  .strictObject({
    method: z.literal("extract"),
    model,
    prompts: promptsSchema,
    ...tableFields,
    metadata: z.array(name).min(1).optional().describe("More columns of the prompt file, to keep in the index"),
    layers: z
      .array(z.int())
      .min(1)
      .optional()
      .describe("The blocks whose outputs are saved; −1 is the last. By default, all"),
    pooling: z
      .enum(STORED_POOLINGS)
      .default("last_token")
      .describe("A prompt's one vector, or with \"all\" every token's"),
    logits: z
      .int()
      .min(0)
      .max(1000)
      .default(0)
      .describe("How many of the likeliest next tokens are saved, with their logits"),
    perplexity: z.boolean().default(true).describe("Whether each prompt's and each token's perplexity is saved"),
    shardBytes: z
      .int()
      .min(1)
      .max(2 ** 30)
      .default(2 ** 28)
      .describe("The size at which a new shard is begun"),
    out: name.describe("A new folder, or one of an earlier run, which is replaced"),
  })
  .describe("Saves prompts' activations as a data set in lmprobe's format, with each prompt's set as its label");

export const unembedSpec = z
  .strictObject({
    method: z.literal("unembed"),
    model,
    dataset: name.describe("An activation data set of that model"),
    layer: z.int().min(0).optional().describe("One of its layers; by default the deepest"),
    top: z.int().min(1).max(1000).default(5).describe("How many of the likeliest tokens to give for each prompt"),
  })
  .describe("Find the next tokens' logits from a data set's stored vectors, without running its prompts");

export type ExtractSettings = Pick<z.infer<typeof extractSpec>, "pooling" | "logits" | "perplexity" | "shardBytes">;
