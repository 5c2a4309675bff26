/** The specs of ReFT and LoRA. docs/learned-interventions.md explains them. */
import * as z from "zod";
import { tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";

/** pyreft's interventions. */
export const KIND_TITLES = {
  loreft: "LoReFT",
  noreft: "NoReFT",
  direft: "DiReFT",
  consreft: "ConsReFT",
  nodireft: "NodiReFT",
  lobireft: "LobiReFT",
} as const;
export type Kind = keyof typeof KIND_TITLES;
export const KINDS = Object.keys(KIND_TITLES) as Kind[];

/** A block's linear maps. */
export const LORA_TARGETS = ["q", "k", "v", "o", "gate", "in", "out"] as const;
export type LoraTarget = (typeof LORA_TARGETS)[number];

export const MOMENTS = ["prompt", "generation", "both"] as const;
export const ACTIVATIONS = ["linear", "relu", "tanh", "gelu", "silu"] as const;
export type Activation = (typeof ACTIVATIONS)[number];

const MAX_RANK = 256;

const layers = z.union([z.int().min(0), z.array(z.int().min(0)).min(1).max(256)]);
export const positionsSchema = z
  .string()
  .regex(
    /^(f[1-9]\d{0,2}(\+l[1-9]\d{0,2})?|l[1-9]\d{0,2})$/,
    'Give the first or last tokens, as in "l1", "f3" or "f1+l1"',
  );
const column = z.union([name, z.int().min(1)]);

const pair = z.strictObject({
  text: z.string().describe("The prompt"),
  response: z.string().describe("What should follow it, with its leading space if it has one"),
  rejected: z.string().optional().describe("A worse response, which makes this a preference pair"),
});
export type Pair = z.infer<typeof pair>;

const ids = z.array(z.int().min(0)).min(1);
const tokenPair = z.strictObject({
  tokens: ids.describe("The prompt as ids, used as given"),
  response: ids.describe("The ids that should follow it, used as given"),
  rejected: ids.optional().describe("Those of a worse response"),
});
export type TokenPair = z.infer<typeof tokenPair>;

const heldOutPair = pair.extend({ response: z.string().optional().describe("What should follow it, to be scored") });
export type HeldOutPair = z.infer<typeof heldOutPair>;

const lora = z.strictObject({
  layer: layers.optional().describe("Its block or blocks; those of the intervention when left out"),
  targets: z.array(z.enum(LORA_TARGETS)).min(1).default(["o"]).describe("Which of a block's linear maps"),
  rank: z.int().min(1).max(MAX_RANK).default(4).describe("Of each update"),
  alpha: z.number().positive().max(1e4).default(32).describe("An update is multiplied by alpha / rank"),
});

export const reftSpec = z
  .strictObject({
    method: z.literal("reft"),
    model,
    train: z
      .union([name, z.array(pair).min(1), z.array(tokenPair).min(1)])
      .describe("A prompt file with text and response, and for preference pairs rejected; or its rows"),
    test: z
      .union([name, z.array(heldOutPair)])
      .default([])
      .describe("Held-out prompts, answered before and after training: a prompt file or its rows"),
    columns: z
      .strictObject({
        text: column.describe("The prompts' column"),
        response: column.describe("The responses' column"),
        rejected: column.optional().describe("The column of worse responses"),
      })
      .optional()
      .describe("Headers, or places from 1, where a file does not make them plain"),
    sheet: tableFields.sheet,
    chat: z.boolean().default(false).describe("Put each text in the model's chat template, as the user's turn"),
    eos: z.boolean().default(true).describe("Teach the model to stop after a response"),
    intervention: z
      .enum([...KINDS, "none"])
      .default("loreft")
      .describe('What is learned; with "none", LoRA alone'),
    layer: layers.optional().describe("The block or blocks whose output is edited; the middle one when left out"),
    rank: z.int().min(1).max(MAX_RANK).default(4).describe("Of the edited subspace"),
    positions: positionsSchema
      .default("l1")
      .describe("The prompt's tokens that are edited: f1+l1 is the first and the last"),
    tied: z.boolean().default(false).describe("Whether the first and the last tokens share their weights"),
    lora: lora.optional().describe("Also train low-rank updates of the model's weights"),
    steps: z.int().min(1).max(100_000).default(40).describe("Of Adam"),
    batchSize: z.int().min(1).max(1024).default(10).describe("Pairs in a step"),
    learningRate: z.number().positive().max(1).default(0.015).describe("At its peak; it falls to 0"),
    exactEvery: z
      .int()
      .min(1)
      .default(10)
      .describe("One epoch in this many takes the whole vocabulary, and the others its likeliest tokens"),
    beta: z.number().positive().max(100).default(0.1).describe("For preference pairs: DPO's β"),
    maxTokens: z.int().min(1).max(256).default(16).describe("New tokens in each held-out answer"),
    seed: seed.default(0),
    out: name
      .optional()
      .describe("The folder to save it in, in pyreft's and PEFT's formats; without it, none is saved"),
  })
  .describe("Teach the frozen model a habit from prompt and response pairs, by ReFT or LoRA");

export type ReftSpec = z.infer<typeof reftSpec>;

export function titleOf({ intervention, lora }: ReftSpec): string {
  return intervention === "none" ? "LoRA" : `${KIND_TITLES[intervention]}${lora ? " + LoRA" : ""}`;
}

/** How a spec names a trained intervention. */
export const interventionSchema = z
  .union([
    name,
    z.strictObject({
      path: name.describe("A folder or zip that Loupe, pyreft, pyvene or PEFT saved"),
      strength: z.number().min(-100).max(100).optional().describe("Multiplies its change; 1 when left out"),
      positions: positionsSchema
        .optional()
        .describe("Where it was trained, which pyreft does not save; l1 when left out"),
      activation: z.enum(ACTIVATIONS).optional().describe("Its act_fn, which pyreft does not save"),
      during: z
        .enum(MOMENTS)
        .optional()
        .describe("For pyvene's fixed vectors: on the prompt's tokens, on each new token (when left out), or on both"),
      anyModel: z.boolean().optional().describe("Take one that names another model of the same shape"),
    }),
  ])
  .describe("A folder that the method reft, pyreft, pyvene or PEFT saved");

export type InterventionSpec = z.infer<typeof interventionSchema>;
