import * as z from "zod";
import { promptsSchema, tableFields } from "../../formats/prompts/settings.ts";
import { model, name, prompt, promptFields, seed } from "../../models/settings.ts";
import { interventionsSchema } from "../patching/settings.ts";

/** Of a prompt or a window. Its residual stream is held whole, at every layer. */
export const MAX_LENS_TOKENS = 1024;

const ids = z.array(z.int().min(0)).min(1);
const token = z.union([z.string().min(1), z.int().min(0)]);

const aim = z.union([token, z.array(token).min(1)]);

const aimFields = {
  target: aim
    .optional()
    .describe(
      "One token to rank, as text or id, or a list with one for each of the last positions; " +
        "by default the model's own prediction",
    ),
  foil: aim.optional().describe("One token, or such a list, whose logit is taken from the target's"),
  compare: prompt.optional().describe("A second prompt of as many tokens, as text, ids or a chat"),
};

const lensFields = {
  lens: name.optional().describe("A tuned lens: a folder or zip with config.json and params.pt. Else the logit lens"),
  anyModel: z.boolean().default(false).describe("Take a lens whose config names another model of the same shape"),
};

const textFields = {
  prompts: promptsSchema.optional().describe("The texts: a prompt file, a folder of them, or the prompts themselves"),
  ...tableFields,
  sequences: z.array(ids).min(1).optional().describe("The texts as ids, used as given, in place of prompts"),
  contextSize: z
    .int()
    .min(4)
    .max(MAX_LENS_TOKENS)
    .default(128)
    .describe("Longer texts are cut into windows of this many tokens"),
  evaluateTokens: z.int().min(1).max(1e6).default(256).describe("At most this many tokens are evaluated on"),
};

export const lensSpec = z
  .strictObject({
    method: z.literal("lens"),
    model,
    ...promptFields,
    ...lensFields,
    ...aimFields,
    targetNext: z.boolean().optional().describe("Rank the prompt's own next token at every position but the last"),
    others: z
      .array(z.strictObject({ ...promptFields, ...aimFields }))
      .min(1)
      .max(63)
      .optional()
      .describe("More prompts, read in the same way and averaged; one without a target and foil takes the first's"),
    interventions: interventionsSchema
      .optional()
      .describe("As in intervene. They act on a second run: of compare, or else of the same prompt"),
    seed: seed.optional().describe("Of an intervention's noise; 0 when left out"),
    last: z.int().min(1).optional().describe("Read only this many positions, at the prompt's end"),
    predictions: z.int().min(1).max(20).default(5).describe("How many of each cell's likeliest tokens to list"),
  })
  .describe("What the model would predict if it stopped after each block");

export const trainLensSpec = z
  .strictObject({
    method: z.literal("train-lens"),
    model,
    ...textFields,
    heldOut: z.number().min(0).max(0.5).default(0.1).describe("The share of the text that is kept from training"),
    warmStart: z
      .int()
      .min(0)
      .max(1e7)
      .default(4096)
      .describe(
        "Start from a regression on at most this many tokens; 0 starts from the logit lens, as tuned-lens does",
      ),
    steps: z.int().min(0).max(100_000).default(32).describe("Of gradient descent on the KL"),
    batchSize: z.int().min(1).max(65_536).default(64).describe("Tokens in a step"),
    learningRate: z
      .number()
      .positive()
      .max(1000)
      .optional()
      .describe("At the first step, as tuned-lens's lr_scale; by default 0.02 after a warm start, else 1"),
    momentum: z.number().min(0).lt(1).default(0.9).describe("Nesterov's"),
    weightDecay: z.number().min(0).max(1).default(1e-3).describe("It draws the translators towards the identity"),
    seed: seed.default(0),
    sample: z.string().optional().describe("A prompt to read through the trained lens"),
    out: name.optional().describe("The folder for config.json and params.pt; without it, the lens is not saved"),
  })
  .describe("Train a tuned lens, and evaluate it against the logit lens on held-out text");

export const evaluateLensSpec = z
  .strictObject({
    method: z.literal("evaluate-lens"),
    model,
    ...lensFields,
    ...textFields,
    heldOut: z
      .number()
      .positive()
      .refine((share) => share <= 0.5 || share === 1, "Give a share up to 0.5, or 1")
      .default(0.1)
      .describe("Evaluate on the share of the text that train-lens holds out; 1 takes all of it"),
  })
  .describe("How near the logit lens and a tuned lens come to the model's predictions, by layer");

export type LensRecipe = Required<
  Pick<
    z.infer<typeof trainLensSpec>,
    "warmStart" | "steps" | "batchSize" | "learningRate" | "momentum" | "weightDecay" | "seed"
  >
>;
