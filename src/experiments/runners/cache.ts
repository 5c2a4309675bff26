import { InputError } from "../../common/errors.ts";
import { cacheRun } from "../../methods/cache/cache.ts";
import { cacheGradients } from "../../methods/cache/gradients.ts";
import type { CacheResult } from "../../methods/cache/result.ts";
import { classNames } from "../../models/pass/logits.ts";
import { type Encoder, isEncoder } from "../../models/transformer.ts";
import type { Context } from "../context.ts";
import { anyTransformerOf, oneToken, promptOf, warnOfJoined, withTransformer } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

/** The prompt goes through in one pass, whose attention scores grow with the square of this. */
const MAX_TOKENS = 1024;
/** A backward pass keeps every activation. */
const MAX_TAPED_TOKENS = 256;

export async function runCache(spec: Spec<"cache">, context: Context): Promise<CacheResult> {
  const { gradient } = spec;
  if (gradient && spec.hooks.length === 0)
    throw new InputError('The spec asks for a gradient at no hook. Give "hooks" too.');
  if (gradient && (Object.keys(spec.replace).length > 0 || spec.startAt || spec.stopAt !== undefined))
    throw new InputError(
      'A gradient is of the whole, unchanged pass. Leave out "gradient", or "replace", "startAt" and "stopAt".',
    );
  const plain = await anyTransformerOf(spec.model, context);
  if (isEncoder(plain)) return cacheEncoder(plain, spec, context);
  return withTransformer(spec, context, async (transformer) => {
    const { model } = transformer;
    const prompt = await promptOf(model, spec, "The prompt", gradient ? MAX_TAPED_TOKENS : MAX_TOKENS);
    const question = gradient && {
      answer: await oneToken(model, gradient.answer, "The answer"),
      foil: gradient.foil === undefined ? undefined : await oneToken(model, gradient.foil, "The foil"),
    };
    for (const next of [gradient?.answer, gradient?.foil]) warnOfJoined(spec.text, next, context);
    const found = { ...prompt, ...(await cacheRun(transformer, prompt.tokens, spec, context)) };
    if (!question) return found;
    const hooks = Object.keys(found.activations);
    return { ...found, gradients: await cacheGradients(transformer, prompt.tokens, hooks, question, context) };
  });
}

async function cacheEncoder(encoder: Encoder, spec: Spec<"cache">, context: Context): Promise<CacheResult> {
  const { title } = encoder.model;
  const others = {
    loss: spec.loss,
    gradient: spec.gradient,
    startAt: spec.startAt,
    stopAt: spec.stopAt !== undefined,
    processing: Object.values(spec.processing).some(Boolean),
  };
  const [odd] = Object.entries(others).find(([, isGiven]) => isGiven) ?? [];
  if (odd)
    throw new InputError(
      `${title} is an encoder, which takes only "hooks", "replace" and "logits". Leave out "${odd}".`,
    );
  const classes = spec.logits.length > 0 ? classNames(encoder) : undefined;
  if (classes && spec.logits.join() !== "0")
    throw new InputError(`${title} reads its classes from the first token. Give "logits": [0].`);
  const prompt = await promptOf(encoder.model, spec, "The prompt", MAX_TOKENS);
  return { ...prompt, ...(await cacheRun(encoder, prompt.tokens, spec, context)), ...(classes && { classes }) };
}
