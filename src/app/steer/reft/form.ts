/** What the ReFT tab's forms hold, and the specs that follow from them. */
import * as z from "zod";
import { REFT_EXAMPLE, REFT_EXAMPLES, REFT_ROWS } from "../../../experiments/examples/reft.ts";
import type { Spec, WrittenSpec } from "../../../experiments/spec.ts";
import { ACTIVATIONS, KINDS, LORA_TARGETS, MOMENTS, reftSpec } from "../../../methods/reft/settings.ts";
import { LAYERS_RULE, parseLayers } from "../../probes/layers.ts";
import { formOf } from "../../shell/form.ts";
import { filled, tokensSchema } from "../../ui/token-lines.ts";

const example = reftSpec.parse(REFT_EXAMPLE);

const pair = z.strictObject({ text: z.string(), response: z.string().optional(), rejected: z.string().optional() });
const row = z.strictObject({
  text: z.string(),
  interventions: z.array(
    z.strictObject({
      path: z.string(),
      strength: z.number(),
      positions: z.string().optional(),
      activation: z.enum(ACTIVATIONS).optional(),
      during: z.enum(MOMENTS).optional(),
    }),
  ),
});

export type PairRow = z.infer<typeof pair>;
export type TextRow = z.infer<typeof row>;

const schema = z.strictObject({
  task: z.enum(["train", "write"]).default("train"),
  model: z.string().default(example.model),

  pairs: z.array(pair).default(REFT_EXAMPLE.train),
  /** Pairs in the library, too many to edit here. They stand in for `pairs`. */
  file: z.string().optional(),
  heldOut: z.array(pair).default(REFT_EXAMPLE.test),
  prefers: z.boolean().default(false),
  kind: z.enum(KINDS).default("loreft"),
  layers: z.string().default(String(example.layer)),
  positions: z.string().default(example.positions),
  rank: z.number().default(example.rank),
  tied: z.boolean().default(example.tied),
  lora: z.enum(["none", "beside", "with", "alone"]).default("none"),
  loraTargets: z.array(z.enum(LORA_TARGETS)).default(["o"]),
  loraRank: z.number().default(4),
  loraAlpha: z.number().default(32),
  steps: z.number().default(example.steps),
  batchSize: z.number().default(example.batchSize),
  learningRate: z.number().default(example.learningRate),
  beta: z.number().default(example.beta),
  answerTokens: z.number().default(example.maxTokens),
  chat: z.boolean().default(example.chat),
  eos: z.boolean().default(example.eos),
  seed: z.number().default(example.seed),
  /** In the library. */
  name: z.string().default(""),

  rows: z.array(row).default(REFT_ROWS),
  maxTokens: z.number().default(REFT_EXAMPLES["reft-rows"].spec.maxTokens),
  temperature: z.number().default(0),
  anyModel: z.boolean().default(false),
  choices: tokensSchema.default([]),
});

export type Draft = z.infer<typeof schema>;

export const reftForm = formOf("steer", schema, "reft");

/** By the last name in a field's path. */
export const RULES = {
  train: "Give at least one prompt with its response.",
  layer: LAYERS_RULE,
  positions: "Write the positions as l1 for the last token, f2 for the first two, or f1+l1 for both ends.",
  rank: "A rank must be a whole number from 1 to 256.",
  targets: "Choose at least one of the maps that LoRA changes.",
  alpha: "LoRA’s alpha must be above 0, and at most 10,000.",
  steps: "The steps must be a whole number from 1 to 100,000.",
  batchSize: "A step takes 1 to 1,024 pairs.",
  learningRate: "The learning rate must be above 0, and at most 1.",
  beta: "DPO’s β must be above 0, and at most 100.",
  maxTokens: "The number of tokens must be a whole number from 1, and for held-out answers at most 256.",
  strength: "A strength must lie from −100 to 100.",
  temperature: "The temperature cannot be below 0, which is greedy.",
  seed: "The seed must be a whole number, from 0.",
};

const isFilled = ({ text, response, rejected }: PairRow): boolean => Boolean(text || response || rejected);

/** One run, or two where LoRA is trained beside the intervention. */
export function trainSpecs(draft: Draft): WrittenSpec<"reft">[] {
  const { model, chat, eos, rank, tied, steps, batchSize, learningRate, beta, seed, prefers } = draft;
  const layers = parseLayers(draft.layers);
  const shared = {
    method: "reft" as const,
    model,
    chat,
    eos,
    steps,
    batchSize,
    learningRate,
    seed,
    train:
      draft.file ??
      draft.pairs
        .filter(isFilled)
        .map(({ text, response = "", rejected = "" }) => ({ text, response, ...(prefers && { rejected }) })),
    test: draft.heldOut.filter(isFilled).map(({ text, response, rejected }) => ({
      text,
      response: response || undefined,
      rejected: (prefers && rejected) || undefined,
    })),
    layer: layers?.length === 1 ? layers[0] : layers,
    maxTokens: draft.answerTokens,
    ...(prefers && { beta }),
  };
  const lora = { targets: draft.loraTargets, rank: draft.loraRank, alpha: draft.loraAlpha };
  const reft = { ...shared, intervention: draft.kind, rank, tied, positions: draft.positions.replace(/\s/g, "") };
  const alone = { ...shared, intervention: "none" as const, lora };
  return { none: [reft], beside: [reft, alone], with: [{ ...reft, lora }], alone: [alone] }[draft.lora];
}

/** The inverse of `trainSpecs`, for the fields that go by other names. Pairs of token ids have none. */
export function trainFieldsFrom(spec: Spec<"reft">): object {
  const { train, test, intervention, layer = [], lora, maxTokens } = spec;
  return {
    ...(typeof train === "string" ? { file: train } : { pairs: train, prefers: train[0].rejected !== undefined }),
    heldOut: Array.isArray(test) ? test : [],
    kind: intervention,
    layers: [layer].flat().join(", "),
    answerTokens: maxTokens,
    maxTokens: undefined,
    lora: lora ? (intervention === "none" ? "alone" : "with") : "none",
    loraTargets: lora?.targets,
    loraRank: lora?.rank,
    loraAlpha: lora?.alpha,
  };
}

/** The inverse of `writeSpec`, for its rows. */
export function rowsFrom(spec: Spec<"generate-batch">): object {
  const named = spec.rows.map(({ interventions }) =>
    interventions.map((each) => (typeof each === "string" ? { path: each } : each)),
  );
  const rows = spec.rows.map(({ text = "" }, i) => ({
    text,
    interventions: named[i].map(({ anyModel: _, strength = 1, ...rest }) => ({ ...rest, strength })),
  }));
  return { rows, anyModel: named.flat().some(({ anyModel }) => anyModel) };
}

export function writeSpec({
  model,
  anyModel,
  maxTokens,
  temperature,
  seed,
  ...draft
}: Draft): WrittenSpec<"generate-batch"> {
  const rows = draft.rows.map(({ text, interventions }) => ({
    text,
    interventions: interventions.map((each) => ({ ...each, ...(anyModel && { anyModel }) })),
  }));
  return { method: "generate-batch", model, rows, maxTokens, temperature, seed, choices: filled(draft.choices) };
}

/** Opens on a text without and with a trained intervention. Rows of a person's own stay, and it gets one more. */
export function writeWith(path: string, text?: string): void {
  const { rows } = reftForm.get();
  const isExample = JSON.stringify(rows) === JSON.stringify(REFT_ROWS);
  const prompt = (isExample ? text : undefined) ?? rows.at(-1)?.text ?? "";
  const kept = isExample ? [{ text: prompt, interventions: [] }] : rows;
  const isThere = kept.some(({ interventions }) => interventions.length === 1 && interventions[0].path === path);
  const added = isThere ? [] : [{ text: prompt, interventions: [{ path, strength: 1 }] }];
  reftForm.go({ task: "write", rows: [...kept, ...added] });
  scrollTo(0, 0);
}
