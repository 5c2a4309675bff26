import * as z from "zod";
import { dictionarySchema } from "../../dictionaries/settings.ts";
import { tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";
import { BASELINE_NAMES, FIT_DEFAULTS, KIND_NAMES, POOLINGS } from "./names.ts";

export const MAX_CLASSES = 20;
export const PROBE_VERSION = 1;

const column = z.union([name, z.int().min(1)]);
const cell = z.union([z.string(), z.number(), z.boolean()]);
const table = z.union([name, z.array(z.record(z.string(), cell)).min(1)]);
const pooling = z.enum(POOLINGS);
const kind = z.enum(KIND_NAMES);
const numbers = z.array(z.number()).min(1);

/** What probe.json holds. */
export const savedProbeSchema = z
  .strictObject({
    loupe_probe: z.literal(PROBE_VERSION).describe("The format's version"),
    model: z.string().describe("The title of the model that it was fitted on"),
    modelId: z.string().nullable().describe("That model's hash; null for an activation data set's"),
    hook: name.describe("Where it reads"),
    width: z.int().min(1).describe("Of the vectors there"),
    before: z
      .array(z.strictObject({ hook: name.describe("Its name"), width: z.int().min(1).describe("Of its vectors") }))
      .min(1)
      .optional()
      .describe("Other hooks that it reads. Their weights come first, in this order"),
    kind: kind.describe("How it was fitted"),
    classes: z.array(z.string()).min(2).max(MAX_CLASSES).describe("Of two, the second is the positive one"),
    pooling: pooling.describe("How a text's tokens become one verdict"),
    features: z
      .strictObject({
        dictionary: dictionarySchema,
        id: name.describe("The hash of its codes"),
        indices: z.array(z.int().min(0)).min(1).describe("The feature of each weight, ascending"),
      })
      .optional()
      .describe("Where it reads a dictionary's features, and not the vectors themselves"),
    weights: z.array(numbers).min(1).describe("One row for two classes, else one for each. Any scaling is folded in"),
    bias: numbers.describe("One for each row of weights"),
    slope: z.number().positive().describe("Scores times this are logits"),
    threshold: z.number().nullable().describe("The least log probability of a class in a conformal set"),
    reach: z.array(z.number().min(0)).describe("For each row, how far its class's mean vector lies from the others'"),
  })
  .meta({ title: "saved probe" });

export type SavedProbe = z.infer<typeof savedProbeSchema>;

export const probeSpec = z
  .strictObject({
    method: z.literal("probe"),
    model,
    train: table.optional().describe("A table of texts and labels, or its rows; with a data set, its own by default"),
    test: table.optional().describe("Another, to judge on; without it, testShare of the first is held out"),
    dataset: name.optional().describe("An activation data set in lmprobe's format, to read in place of a model"),
    label: column.optional().describe("The labels' column; 1 or true is positive"),
    textColumn: column.optional().describe("The texts' column. Without a header, give both by their places from 1"),
    group: column.optional().describe("A column whose equal cells stay on one side of every split"),
    sheet: tableFields.sheet,
    classes: z.array(cell).min(2).optional().describe("Only rows with these labels; of two, the second is positive"),
    positive: cell.optional().describe("A label to set against all the others"),
    hook: z
      .union([name, z.array(name).min(1)])
      .optional()
      .describe("Names or patterns; by default every block's hook_resid_post"),
    concatenate: z
      .boolean()
      .optional()
      .describe("Fit one probe to all the hooks' vectors side by side, not one to each"),
    dictionary: dictionarySchema.optional().describe("Probe its features, at its hook"),
    pooling: pooling.optional().describe("By default last_token, and for sawmil max"),
    trainPooling: pooling.optional().describe("For training, in place of pooling"),
    inferencePooling: pooling.optional().describe("For scoring, in place of pooling"),
    probe: z
      .union([kind, z.array(kind).min(1)])
      .default("logistic")
      .describe("One kind, or several to compare"),
    standardize: z.boolean().default(FIT_DEFAULTS.standardize).describe("To unit variance on the training rows"),
    C: z.number().min(1e-9).max(1e9).default(FIT_DEFAULTS.C).describe("The inverse of the penalty's strength"),
    shrinkage: z.number().min(1e-4).max(1).default(FIT_DEFAULTS.shrinkage).describe("Of LDA's covariance"),
    components: z.int().min(1).default(FIT_DEFAULTS.components).describe("Of supervised PCA"),
    keep: z
      .int()
      .min(1)
      .max(1024)
      .default(FIT_DEFAULTS.keep)
      .describe("The columns that supervised PCA keeps, and the features that svm, ttpd and sawmil do"),
    patience: z
      .int()
      .min(1)
      .max(500)
      .optional()
      .describe("For online-logistic, how many checks without a gain stop it, one every 20 steps; by default 5"),
    warmupSteps: z
      .int()
      .min(0)
      .max(5000)
      .optional()
      .describe("For online-logistic, steps before the first check that counts"),
    negated: column.optional().describe("For ttpd, a column that is true for negated statements"),
    tail: z.int().min(1).optional().describe("For sawmil, how many tokens at a text's end can show its label"),
    eta: z
      .number()
      .min(0.01)
      .max(1)
      .optional()
      .describe("For sawmil, the share of tokens that show it; by default the tails', or 0.1"),
    testShare: z.number().min(0.05).max(0.9).default(0.3).describe("Held out, where there is no test table"),
    alpha: z.number().min(0.001).max(0.5).default(0.1).describe("How often a conformal set may miss the true class"),
    baselines: z.array(z.enum(BASELINE_NAMES)).default(BASELINE_NAMES).describe("What the probe is compared with"),
    seed: seed.default(FIT_DEFAULTS.seed),
    out: name.optional().describe("A folder for the best probe: probe.json, and its directions as a dictionary"),
  })
  .describe("Fit linear probes to labelled texts, and judge them on texts that they have not seen");

export const applyProbeSpec = z
  .strictObject({
    method: z.literal("apply-probe"),
    model,
    probe: z
      .union([name, savedProbeSchema])
      .describe("A probe.json, its folder, what it holds, or a file with a probe's result"),
    texts: z
      .union([name, z.array(z.string())])
      .default([])
      .describe("Texts to score, or a table of them"),
    textColumn: column.optional().describe("That table's column of texts"),
    sheet: tableFields.sheet,
    dictionary: dictionarySchema.optional().describe("For a probe on features, the dictionary that it was fitted on"),
    compare: dictionarySchema.optional().describe("A dictionary whose features to compare it with, by cosine"),
  })
  .describe("Score texts and their tokens with a saved probe, or find the features that lie nearest to it");
