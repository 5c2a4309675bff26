/** From a spec to the tokens that a model reads, and the targets that it is asked about. */
import { range } from "../../../common/arrays.ts";
import { InputError } from "../../../common/errors.ts";
import type { Task } from "../../../common/task.ts";
import { counted, quoted } from "../../../common/text.ts";
import type { Question } from "../../../methods/attribution/scorer.ts";
import { MAX_TARGETS } from "../../../methods/attribution/settings.ts";
import { generate } from "../../../models/generate.ts";
import { checkTokens, type Model, tokenizerOf } from "../../../models/model.ts";
import { capture } from "../../../models/pass/capture.ts";
import { classLogits, classNames, finalHook } from "../../../models/pass/logits.ts";
import { withBos } from "../../../models/tokenizer/tokenizer.ts";
import { type AnyTransformer, type Encoder, isEncoder } from "../../../models/transformer.ts";
import { labelsOf, oneToken, promptOf, shownTokens, warnOfJoined } from "../../inputs/transformer.ts";
import type { Spec } from "../../spec.ts";

/** A backward pass keeps every layer's activations for the whole text. */
export const MAX_PROMPT = 512;

type Asking = Spec<"attribute" | "attribute-features">;

interface Asked extends Question {
  labels: string[];
  targetLabels: string[];
  /** As it was typed, where the tokens do not spell it exactly. */
  text?: string;
}

export async function questionOf(transformer: AnyTransformer, spec: Asking, task: Task): Promise<Asked> {
  if (isEncoder(transformer)) return classQuestion(transformer, spec, task);
  const { model } = transformer;
  const given = (["target", "continuation", "maxTokens"] as const).filter((field) => spec[field] !== undefined);
  if (given.length > 1) throw new InputError(`The spec gives both "${given[0]}" and "${given[1]}". Give one of them.`);
  const { tokens: prompt } = await promptOf(model, spec, "The prompt", MAX_PROMPT);
  checkTokens(model, prompt, "The prompt", (spec.maxTokens ?? 1) - 1);
  warnOfJoined(spec.text, spec.target ?? spec.continuation, task);

  const targets: number[] = [];
  if (spec.target !== undefined) {
    const orElse = 'To attribute all of them, give that text as the "continuation" instead.';
    targets.push(await oneToken(model, spec.target, "The target", orElse));
  } else if (spec.continuation !== undefined) {
    targets.push(...(await continuationOf(model, prompt, spec.continuation, spec.text)));
  } else {
    const options = { maxTokens: spec.maxTokens ?? 1, temperature: 0, seed: 0, hooks: new Map(), signal: task.signal };
    for await (const token of generate(transformer, prompt, options))
      task.progress({ stage: "Writing", done: targets.push(token), total: options.maxTokens, unit: "tokens" });
  }
  const labels = await labelsOf(model, [...prompt, ...targets]);
  const tokens = [...prompt, ...targets.slice(0, -1)];
  return { tokens, targets, labels: labels.slice(0, -1), targetLabels: labels.slice(prompt.length) };
}

async function classQuestion(encoder: Encoder, spec: Asking, { signal }: Task): Promise<Asked> {
  const [{ config, model }, names] = [encoder, classNames(encoder)];
  checkAsksClass(model.title, spec);
  const prompt = await promptOf(model, spec, "The prompt", MAX_PROMPT);
  const [final] = await capture(encoder, [prompt.tokens], finalHook(config), signal);
  const target = classOf(model.title, names, await classLogits(encoder, final), spec.target);
  return { ...prompt, text: spec.text, targets: [target], targetLabels: [names[target]] };
}

export function checkAsksClass(title: string, { continuation, maxTokens }: Asking): void {
  if (continuation !== undefined || maxTokens !== undefined)
    throw new InputError(`${title} is a classifier, and writes no text. Give one of its classes as the target.`);
}

/** The likeliest, unless one is `given` by its name or number. */
export function classOf(title: string, names: string[], logits: Float32Array, given?: string | number): number {
  if (given === undefined) return logits.indexOf(Math.max(...logits));
  if (typeof given === "string" && names.includes(given)) return names.indexOf(given);
  const found = range(names.length).find((id) => String(id) === String(given));
  if (found !== undefined) return found;
  throw new InputError(
    `${title} has no class ${quoted(String(given))}. ` +
      `Give one of ${shownTokens(names)}, or no target for the likeliest.`,
  );
}

async function continuationOf(model: Model, prompt: number[], given: string | number[], text = ""): Promise<number[]> {
  let ids = given;
  if (typeof ids === "string") {
    const { encode } = await tokenizerOf(model);
    // After the prompt where that keeps the prompt's tokens, since some tokenizers begin every text with a space.
    const joined = withBos(encode(text + ids), model.config.bos);
    const follows = text && joined.length > prompt.length && prompt.every((id, i) => id === joined[i]);
    ids = follows ? joined.slice(prompt.length) : encode(ids);
  }
  if (ids.length === 0 || ids.length > MAX_TARGETS) {
    throw new InputError(
      `The continuation has ${counted(ids.length, "token")}, but it must have 1 to ${MAX_TARGETS}. Change its length.`,
    );
  }
  checkTokens(model, ids, "The continuation");
  checkTokens(model, prompt, "The prompt", ids.length - 1);
  return ids;
}
