/** The methods that intervene: they turn a spec's texts into tokens, and put labels on the results. */
import { decoderOf } from "../../methods/generation/continue.ts";
import { intervene } from "../../methods/patching/intervene.ts";
import type { Pair } from "../../methods/patching/pair.ts";
import { patch } from "../../methods/patching/patch.ts";
import { patchPaths } from "../../methods/patching/paths.ts";
import { positionsIn, positionsOfWords } from "../../methods/patching/prompt.ts";
import type { InterveneResult, PatchPathsResult, PatchResult, TraceResult } from "../../methods/patching/result.ts";
import { drawsOf, trace } from "../../methods/patching/trace.ts";
import { checkTokens, type Model } from "../../models/model.ts";
import { BATCH_TOKENS } from "../../models/pass/batch.ts";
import type { Context } from "../context.ts";
import { inputOf, named, stepsOf } from "../inputs/steps.ts";
import { labeller, labelsOf, oneToken, transformerOf, warnOfJoined } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

/** A sweep's work grows with the square of a prompt's length. */
const SWEEP_TOKENS = 128;

export async function runIntervene(spec: Spec<"intervene">, context: Context): Promise<InterveneResult> {
  const transformer = await transformerOf(spec.model, context);
  const { model } = transformer;
  const prompt = await named(model, spec, "the prompt", BATCH_TOKENS);
  checkTokens(model, prompt.tokens, "The prompt", spec.maxTokens);
  const steps = await stepsOf(transformer, spec.interventions, context);
  const { next, divergence, before, after, collected } = await intervene(
    transformer,
    { ...spec, prompt, steps },
    context,
  );

  const [labelOf, textOf] = [await labeller(model), await decoderOf(transformer)];
  const continued = await labelsOf(model, [...prompt.tokens, ...after]);
  return {
    model: model.title,
    tokens: prompt.tokens,
    labels: prompt.labels,
    next: next.map((each) => ({ ...each, label: labelOf(each.token) })),
    divergence,
    before: { tokens: before, text: textOf(before) },
    after: { tokens: after, text: textOf(after) },
    collected: collected.map(({ intervention, hook, from, readings }) => ({
      intervention,
      hook,
      positions: readings.map(({ position }) => position),
      labels: readings.map(({ position }) => from.labels[position] ?? continued[position]),
      values: readings.map(({ values }) => values),
    })),
  };
}

export async function runPatch(spec: Spec<"patch">, context: Context): Promise<PatchResult> {
  const transformer = await transformerOf(spec.model, context);
  return patch(transformer, { ...spec, ...(await pairOf(transformer.model, spec, context)) }, context);
}

export async function runPatchPaths(spec: Spec<"patch-paths">, context: Context): Promise<PatchPathsResult> {
  const transformer = await transformerOf(spec.model, context);
  return patchPaths(transformer, { ...spec, ...(await pairOf(transformer.model, spec, context)) }, context);
}

export async function runTrace(spec: Spec<"trace">, context: Context): Promise<TraceResult> {
  const transformer = await transformerOf(spec.model, context);
  const { model } = transformer;
  const prompt = await named(model, spec, "the prompt", SWEEP_TOKENS);
  const { tokens, labels } = prompt;
  const subject =
    typeof spec.subject === "string"
      ? positionsOfWords(prompt, spec.subject, model.config.bos)
      : positionsIn(prompt, spec.subject, "The subject");
  const given = spec.answer === undefined ? undefined : await oneToken(model, spec.answer, "The answer");
  warnOfAnswers(spec.text, spec, context);
  const draws = drawsOf(spec.seed, spec.samples);
  const tracing = { ...spec, tokens, subject, answer: given, foil: await foilOf(model, spec), draws };
  const { answer, ...traced } = await trace(transformer, tracing, context);
  const label = (await labeller(model))(answer);
  return { model: model.title, tokens, labels, subject, answer: { token: answer, label }, ...traced };
}

async function pairOf(model: Model, spec: Spec<"patch" | "patch-paths">, context: Context): Promise<Pair> {
  warnOfAnswers(spec.clean, spec, context);
  return {
    clean: await named(model, inputOf(spec.clean), "the clean prompt", SWEEP_TOKENS),
    corrupt: await named(model, inputOf(spec.corrupt), "the corrupt prompt", SWEEP_TOKENS),
    metric: spec.metric,
    answer: await oneToken(model, spec.answer, "The answer"),
    foil: await foilOf(model, spec),
  };
}

async function foilOf(
  model: Model,
  { metric, foil }: Spec<"patch" | "patch-paths" | "trace">,
): Promise<number | undefined> {
  return metric === "logit-difference" && foil !== undefined ? oneToken(model, foil, "The foil") : undefined;
}

function warnOfAnswers(
  prompt: unknown,
  { metric, answer, foil }: Spec<"patch" | "patch-paths" | "trace">,
  context: Context,
): void {
  for (const token of metric === "logit-difference" ? [answer, foil] : [answer]) warnOfJoined(prompt, token, context);
}
