import * as z from "zod";
import { model, name, seed } from "../../models/settings.ts";
import { MORE_PROBES, OPTIONS_MARK, STATEMENT_MARK, TRUTH_DEFAULTS as USUAL } from "./names.ts";

const dataset = z.strictObject({
  name: name.describe("What the result calls it"),
  files: z.array(name).min(1).describe("Tables of statements, which together have true, false and neither ones"),
});

export const truthSpec = z
  .strictObject({
    method: z.literal("truth"),
    model,
    datasets: z.array(dataset).min(1).max(6).optional().describe("By default, two small model-written ones"),
    limit: z
      .int()
      .min(60)
      .max(6000)
      .default(USUAL.limit)
      .describe("Statements drawn from a data set, at most a third from each class"),
    layers: z
      .array(z.int())
      .min(1)
      .optional()
      .describe("The blocks whose outputs are probed. By default four, from 30% to 80% of the depth"),
    alpha: z
      .number()
      .gt(0)
      .lt(1)
      .default(USUAL.alpha)
      .describe("The share of conformal sets that may miss the true class"),
    C: z.number().positive().default(USUAL.C).describe("The cost of slack in the SVMs, on standardised activations"),
    searchC: z
      .array(z.number().positive())
      .min(1)
      .max(12)
      .optional()
      .describe("Values to try in place of C. The tuning statements choose"),
    moreProbes: z.array(z.enum(MORE_PROBES)).optional().describe("More readers of the last token"),
    tail: z
      .int()
      .min(1)
      .default(USUAL.tail)
      .describe("How many of a statement's last tokens may show its class to sAwMIL"),
    question: z
      .string()
      .regex(/\{statement\}/, `Put ${STATEMENT_MARK} where each statement goes`)
      .nullable()
      .default(USUAL.question)
      .describe(
        `The zero-shot prompt, with ${STATEMENT_MARK} in it, and ${OPTIONS_MARK} for multiple choice; ` +
          "null leaves that baseline out",
      ),
    answers: z
      .array(name)
      .length(3)
      .default([" true", " false", " unknown"])
      .describe("Its answers for true, false and neither, one token each unless they are options"),
    interventions: z
      .int()
      .min(0)
      .max(1000)
      .default(USUAL.interventions)
      .describe("On how many true statements of each data set the model is pushed"),
    strength: z
      .number()
      .positive()
      .max(100)
      .default(USUAL.strength)
      .describe("A push's length, as a share of a standardised token's"),
    seed: seed.default(USUAL.seed),
  })
  .describe(
    "Probes statements that are true, false or neither, with baselines, transfer between data sets and interventions",
  );

export type TruthSettings = Omit<z.infer<typeof truthSpec>, "method" | "model" | "datasets" | "layers">;
