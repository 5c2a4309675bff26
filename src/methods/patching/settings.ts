/** The specs of the methods that intervene. docs/interventions.md explains them. */
import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { model, name, prompt, promptFields, seed, token } from "../../models/settings.ts";
import { MOMENTS } from "../reft/settings.ts";
import { samplingFields } from "../steering/settings.ts";

export const KINDS = ["zero", "mean", "add", "scale", "noise", "swap", "collect"] as const;
export const METRICS = ["logit-difference", "probability", "log-probability", "kl-divergence"] as const;

const indices = z.array(z.int().min(0)).min(1);
const positions = z.array(z.int()).min(1);

/** The fields that only some kinds take. */
export const KINDS_WITH = {
  amount: ["add", "scale", "noise"],
  vector: ["add"],
  source: ["add", "swap"],
  sourcePositions: ["add", "swap"],
  over: ["mean"],
} as const;

const intervention = z
  .strictObject({
    kind: z.enum(KINDS).describe("What is done"),
    hook: z
      .union([name, z.array(name).min(1).max(256)])
      .optional()
      .describe("Where, unless a dictionary says; a list or wildcards choose several, as in blocks.[3-5].hook_mlp_out"),
    during: z.enum(MOMENTS).default("prompt").describe("On the prompt's tokens, on each new token, or on both"),
    positions: positions.optional().describe("In the prompt: 0 is its first token, -1 its last; all when left out"),
    heads: indices.optional().describe("At a hook that has heads; all when left out"),
    coordinates: indices.optional().describe("Of the vector, or of each chosen head's; of a pattern, key positions"),
    directions: z
      .array(z.array(z.number()).min(1))
      .min(1)
      .max(256)
      .optional()
      .describe("Vectors that span the subspace to act in, in place of coordinates"),
    amount: z
      .number()
      .min(-1e6)
      .max(1e6)
      .optional()
      .describe("The factor of scale, the standard deviation of noise, or how many times add adds; 1 when left out"),
    vector: z.array(z.number()).min(1).optional().describe("What add adds; with no vector, feature or source, ones"),
    dictionary: dictionarySchema
      .optional()
      .describe("With a feature: its decoder row is what add adds, and the direction that another kind acts in"),
    feature: z.int().min(0).optional().describe("Its index in that dictionary"),
    source: prompt.optional().describe("The prompt whose activations swap or add takes, as text, ids or a chat"),
    sourcePositions: positions.optional().describe("In the source: one, or one per position; the same when left out"),
    over: z.array(prompt).min(1).max(256).optional().describe("The prompts of a mean; the prompt itself when left out"),
  })
  .superRefine((given, context) => {
    const refuse = (field: string, message: string): void =>
      context.addIssue({ code: "custom", path: [field], message, input: given });
    for (const [field, kinds] of Object.entries<readonly string[]>(KINDS_WITH)) {
      if (Reflect.get(given, field) !== undefined && !kinds.includes(given.kind))
        refuse(field, `It belongs to ${kinds.join(", ")}, not to ${given.kind}; leave it out`);
    }
    if (given.source === undefined && (given.kind === "swap" || given.sourcePositions))
      refuse("source", "Give the prompt to take activations from");
    if (given.vector && given.source !== undefined) refuse("vector", "Give a vector or a source, not both");
    if (given.dictionary === undefined) {
      if (given.feature !== undefined) refuse("dictionary", "Give the feature's dictionary");
      if (given.hook === undefined) refuse("hook", "Give the hook to act at");
    } else {
      if (given.feature === undefined) refuse("feature", "Give the index of one of the dictionary's features");
      if (given.kind === "add" && (given.vector || given.source !== undefined))
        refuse("dictionary", "Give a feature, a vector or a source");
      if (given.kind !== "add" && (given.coordinates || given.directions))
        refuse("dictionary", "Give a feature, coordinates or directions");
    }
    if (given.coordinates && given.directions) refuse("directions", "Give coordinates or directions, not both");
    if (given.positions && given.during === "generation")
      refuse("positions", 'They lie in the prompt; leave them out, or set "during" to both');
  });

export type Intervention = z.infer<typeof intervention>;
export const interventionsSchema = z.array(intervention).min(1).max(64);

export const interveneSpec = z
  .strictObject({
    method: z.literal("intervene"),
    model,
    ...promptFields,
    interventions: interventionsSchema.describe("Those at one hook act in this order"),
    mode: z
      .enum(["parallel", "serial"])
      .default("parallel")
      .describe("All act on the prompt; or each acts on the next source in the list, and the last on the prompt"),
    ...samplingFields,
    maxTokens: z.int().min(0).max(256).default(0).describe("New tokens to write, with and without the interventions"),
    top: z.int().min(1).max(100).default(8).describe("How many of the likeliest next tokens to report"),
    seed: seed.default(0),
  })
  .describe("Change or collect activations, and compare the predictions before and after");

const metric = z.enum(METRICS).describe("What is measured at the last token");
const foil = token.optional().describe("The token whose logit a logit difference subtracts, as text or an id");

const pairFields = {
  model,
  clean: prompt.describe("The prompt that activations are taken from, as text, ids or a chat"),
  corrupt: prompt.describe("The prompt that they are patched into; it has as many tokens"),
  answer: token.describe("The clean prompt's answer: one token, as text or an id"),
  foil,
  metric: metric.default("logit-difference"),
};

export const patchSpec = z
  .strictObject({
    method: z.literal("patch"),
    ...pairFields,
    site: name.default("hook_resid_pre").describe("A hook's name without its block, such as attn.hook_z"),
    by: z.enum(["position", "head"]).default("position").describe("What a column of the result stands for"),
    positions: positions.optional().describe("By head: patch only these; -1 is the last"),
    heads: indices.optional().describe("By position: patch only these"),
    compute: z
      .enum(["both", "exact", "estimate"])
      .default("both")
      .describe("Activation patching, its estimate by attribution patching, or both"),
  })
  .describe("Patch clean activations into a corrupt run, by layer and position or head");

const TRACED_SITES = ["hook_resid_post", "hook_mlp_out", "hook_attn_out"] as const;

export const traceSpec = z
  .strictObject({
    method: z.literal("trace"),
    model,
    ...promptFields,
    subject: z.union([z.string(), positions]).describe("What gets noise: words of the prompt, or their positions"),
    answer: token.optional().describe("One token, as text or an id; the likeliest when left out"),
    foil,
    metric: metric.default("probability"),
    sites: z
      .array(name)
      .min(1)
      .max(8)
      .default([...TRACED_SITES])
      .describe("Hooks' names without their block"),
    window: z.int().min(1).max(256).default(5).describe("Layers restored together, except in the residual stream"),
    noise: z.number().positive().max(1000).default(3).describe("In standard deviations of the prompt's embeddings"),
    samples: z.int().min(1).max(100).default(10).describe("Draws of noise to average over"),
    seed: seed.default(0),
  })
  .describe("Trace a fact: drown its subject in noise, and restore one activation at a time");

const receiver = z.strictObject({
  layer: z.int().min(0).describe("Its block"),
  head: z.int().min(0).describe("For k and v, a key-value head"),
  input: z.enum(["q", "k", "v"]).describe("Its queries, keys or values"),
});

export type Receiver = z.infer<typeof receiver>;

export const patchPathsSpec = z
  .strictObject({
    method: z.literal("patch-paths"),
    ...pairFields,
    receivers: z.array(receiver).max(64).default([]).describe("Heads' inputs; with none, the final residual stream"),
    mlps: z.enum(["recomputed", "frozen"]).default("recomputed").describe("Whether a path may pass through MLPs"),
    positions: positions.optional().describe("Patch each sender only at these; -1 is the last"),
  })
  .describe("Patch each head's output along its paths to chosen receivers alone");
