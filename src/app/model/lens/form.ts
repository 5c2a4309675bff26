/** The three tasks' forms, and the specs that they stand for. */

import * as z from "zod";
import { EXAMPLE } from "../../../experiments/example.ts";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { formOf } from "../../shell/form.ts";
import { filled, tokensSchema } from "../../ui/token-lines.ts";
import { promptFieldsOf, promptOf } from "../chat.ts";
import { modelForm } from "../form.ts";
import { interventionOf, STEP_RULES, stepSchema } from "../steps/draft.ts";
import { unlessEmpty } from "../steps/typed.ts";

const [READ, TRAIN] = [LENS_EXAMPLES.lens.spec, LENS_EXAMPLES["lens-training"].spec];

/** More columns than this would make the page slow. */
export const MAX_COLUMNS = 256;

export const TASKS = [
  ["read", "Read a prompt"],
  ["train", "Train a lens"],
  ["evaluate", "Evaluate"],
] as const;

const schema = z.strictObject({
  task: z.enum(TASKS.map(([task]) => task)).default("read"),
  /** Empty for the logit lens. */
  lens: z.string().default(""),
  anyModel: z.boolean().default(false),

  text: z.string().default(READ.text),
  compare: z.string().default(READ.compare),
  target: z.string().default(READ.target),
  foil: z.string().default(READ.foil),
  /** What is ranked before the prompt's last position: the target too, the prompt's next token, or the lists' tokens. */
  aim: z.enum(["target", "next", "lists"]).default("target"),
  targets: tokensSchema.default([]),
  foils: tokensSchema.default([]),
  /** More prompts, a line each: `prompt | target | foil`. */
  others: z.string().default(""),
  last: z.number().default(READ.last),
  interventions: z.array(stepSchema).default([]),

  colour: z.enum(["rank", "entropy", "kl", "crossEntropy", "probability", "logitDifference", "delta"]).default("rank"),
  averaged: z.enum(["logProbability", "logitDifference", "delta", "entropy"]).default("logitDifference"),
  /** Which of several prompts has its grid on show. */
  shown: z.int().min(0).default(0),
  apart: z.enum(["totalVariation", "kl", "symmetricKl"]).default("totalVariation"),
  /** The chosen cell. Without a depth or a column, it is the last. */
  grid: z.enum(["first", "second", "difference"]).default("first"),
  depth: z.int().min(0).optional(),
  column: z.int().min(0).optional(),

  prompts: z.string().default(EXAMPLE.prompts),
  warmStart: z.number().default(TRAIN.warmStart),
  steps: z.number().default(TRAIN.steps),
  batchSize: z.number().default(TRAIN.batchSize),
  /** As typed; empty for the usual one. */
  learningRate: z.string().default(""),
  seed: z.number().default(0),
  sample: z.string().default(TRAIN.sample),
  evaluateTokens: z.number().default(TRAIN.evaluateTokens),
  on: z.enum(["held-out", "all"]).default("held-out"),
  score: z.enum(["kl", "crossEntropy", "entropy", "agreement"]).default("kl"),
});

export type Draft = z.infer<typeof schema>;
export const lensForm = formOf("model", schema, "lens");

/** Shows the tool, with a lens of the library chosen. */
export function takeLens(lens: string, task = lensForm.get().task): void {
  lensForm.go({ lens, anyModel: false, task: task === "train" ? "read" : task });
}

/** Prompts that were dropped while a lens was to be trained or evaluated. */
export function takeText(prompts: string): void {
  if (modelForm.get().part === "lens" && lensForm.get().task !== "read") lensForm.edit({ prompts });
}

const lensOf = ({ lens, anyModel }: Draft): { lens?: string; anyModel?: boolean } => (lens ? { lens, anyModel } : {});

export function readSpec(model: string, draft: Draft): WrittenSpec<"lens"> {
  const compare = draft.compare ? promptOf(draft.compare) : undefined;
  const [target, foil] =
    draft.aim === "lists"
      ? [filled(draft.targets), filled(draft.foils)]
      : [draft.target || undefined, (draft.aim === "target" && draft.foil) || undefined];
  const others = unlessEmpty(
    draft.others
      .split("\n")
      .filter((line) => line.trim())
      .map(otherOf),
  );
  const last = Math.min(draft.last, MAX_COLUMNS);
  const interventions = unlessEmpty(draft.interventions.map(interventionOf));
  const seed = interventions?.some(({ kind }) => kind === "noise") ? draft.seed : undefined;
  return {
    method: "lens",
    model,
    ...promptFieldsOf(draft.text),
    ...lensOf(draft),
    compare,
    interventions,
    seed,
    target,
    foil: target && foil,
    last,
    others,
    targetNext: draft.aim === "next" || undefined,
  };
}

/** A space before a bar only sets it off. One after it begins the token, as it does most words. */
function otherOf(line: string): NonNullable<WrittenSpec<"lens">["others"]>[number] {
  const [text, target, ...rest] = line.split(/ ?\|/);
  return { ...promptFieldsOf(text), target: target || undefined, foil: rest.join("|") || undefined };
}

export function trainSpec(model: string, draft: Draft): WrittenSpec<"train-lens"> {
  const { prompts, warmStart, steps, batchSize, seed, evaluateTokens } = draft;
  const learningRate = draft.learningRate.trim() ? Number(draft.learningRate.replace(",", ".")) : undefined;
  const sample = draft.sample || undefined;
  return {
    method: "train-lens",
    model,
    prompts,
    warmStart,
    steps,
    batchSize,
    learningRate,
    seed,
    evaluateTokens,
    sample,
  };
}

export function evaluateSpec(model: string, draft: Draft): WrittenSpec<"evaluate-lens"> {
  const { prompts, evaluateTokens, on } = draft;
  const heldOut = on === "all" ? 1 : undefined;
  return { method: "evaluate-lens", model, ...lensOf(draft), prompts, evaluateTokens, heldOut };
}

export const RULES = {
  ...STEP_RULES,
  others: "Give at most 63 more prompts, one a line.",
  last: "The number of positions must be a whole number, at least 1.",
  steps: "The number of steps must be a whole number from 0 to 100,000.",
  warmStart: "The tokens of the warm start must be a whole number from 0 to 10,000,000.",
  batchSize: "The tokens in a step must be a whole number from 1 to 65,536.",
  learningRate: "The learning rate must be a number above 0, and at most 1,000.",
  seed: "The seed must be a whole number, at least 0.",
  evaluateTokens: "The tokens to evaluate on must be a whole number from 1 to 1,000,000.",
};
