import { InputError } from "../../../common/errors.ts";
import { counted } from "../../../common/text.ts";
import { checkLensFits } from "../../../methods/lens/files.ts";
import { readLens } from "../../../methods/lens/lens.ts";
import { meanOf } from "../../../methods/lens/mean.ts";
import type { LensResult } from "../../../methods/lens/result.ts";
import { MAX_LENS_TOKENS } from "../../../methods/lens/settings.ts";
import type { Translator } from "../../../methods/lens/stream.ts";
import { hooksOf } from "../../../methods/patching/edit.ts";
import { editsOn } from "../../../methods/patching/intervene.ts";
import type { NamedPrompt } from "../../../methods/patching/prompt.ts";
import type { Hooks } from "../../../models/hooks/hooks.ts";
import type { Model } from "../../../models/model.ts";
import { BATCH_TOKENS } from "../../../models/pass/batch.ts";
import type { Transformer } from "../../../models/transformer.ts";
import type { Context } from "../../context.ts";
import { lensInput } from "../../inputs/lens.ts";
import { inputOf, named, stepsOf } from "../../inputs/steps.ts";
import { eachOneToken, oneToken, shownTokens, transformerOf, warnOfJoined } from "../../inputs/transformer.ts";
import type { Spec } from "../../spec.ts";

export async function runLens(spec: Spec<"lens">, context: Context): Promise<LensResult> {
  const bench = await withLens(spec, context);
  const main = await readPrompt(bench, spec, "the prompt", context);
  if (!spec.others) return main;
  const others: LensResult[] = [];
  for (const [i, { text, tokens, messages, target, foil, compare }] of spec.others.entries()) {
    if ([text, tokens, messages].filter((form) => form !== undefined).length !== 1)
      throw new InputError(`Prompt ${i + 2} needs exactly one of: text, tokens, messages.`);
    const own = { ...spec, text, tokens, messages, compare, ...((target ?? foil) !== undefined && { target, foil }) };
    others.push(await readPrompt(bench, own, `prompt ${i + 2}`, context));
  }
  const all = [main, ...others];
  const seconds = all.flatMap(({ compare }) => compare ?? []);
  return { ...main, others, mean: meanOf(all), ...(seconds.length === all.length && { compareMean: meanOf(seconds) }) };
}

async function readPrompt(
  { transformer, translators }: { transformer: Transformer; translators?: Translator[] },
  spec: Spec<"lens">,
  title: string,
  context: Context,
): Promise<LensResult> {
  const { model } = transformer;
  const limit = spec.interventions ? BATCH_TOKENS : MAX_LENS_TOKENS;
  const prompts = [await named(model, spec, title, limit)];
  if (spec.compare !== undefined) {
    prompts.push(await named(model, inputOf(spec.compare), "the second prompt", limit));
    const [a, b] = prompts.map(({ labels }) => `${counted(labels.length, "token")}, ${shownTokens(labels)}`);
    if (prompts[0].tokens.length !== prompts[1].tokens.length) {
      throw new InputError(
        `Prompts are compared position by position, but the first has ${a}, and the second ${b}. Reword one to match.`,
      );
    }
  }
  if (spec.foil !== undefined && spec.target === undefined)
    throw new InputError("A foil is measured against a target. Give a target too, or no foil.");
  if (spec.targetNext && (spec.foil !== undefined || Array.isArray(spec.target)))
    throw new InputError("The prompt's next tokens are the targets, so give no foil, and a target only for its end.");
  const target = await aimOf(model, spec.target, "target", prompts[0]);
  const foil = await aimOf(model, spec.foil, "foil", prompts[0]);
  if (foil !== undefined && String(foil) === String(target))
    throw new InputError(
      "The target and the foil are the same token, so they never differ. Give another foil, or none.",
    );
  for (const aim of [spec.target, spec.foil]) warnOfJoined(spec.text, [aim].flat().at(-1), context);
  if (spec.interventions) prompts[1] ??= prompts[0];
  const hooks = await interventionHooks(transformer, spec, prompts[1], context);
  const { last, predictions, targetNext } = spec;
  const options = { translators, target, foil, targetNext, hooks, last, predictions };
  const ids = prompts.map(({ tokens }) => tokens);
  return readLens(transformer, ids, options, context);
}

async function aimOf(
  model: Model,
  given: Spec<"lens">["target"],
  noun: string,
  { tokens, title, shown }: NamedPrompt,
): Promise<number | number[] | undefined> {
  if (!Array.isArray(given)) return given === undefined ? undefined : oneToken(model, given, `The ${noun}`);
  if (given.length <= tokens.length) return eachOneToken(model, given, `The ${noun}`);
  throw new InputError(
    `There are ${counted(given.length, noun)}, but ${title} has ${counted(tokens.length, "token")}: ${shown}. ` +
      "Give at most one for each.",
  );
}

async function interventionHooks(
  transformer: Transformer,
  { interventions, seed = 0 }: Spec<"lens">,
  prompt: NamedPrompt,
  context: Context,
): Promise<Hooks | undefined> {
  if (!interventions) return undefined;
  const misfit = interventions.findIndex(({ kind, during }) => kind === "collect" || during === "generation");
  if (misfit >= 0) {
    throw new InputError(
      `Intervention ${misfit + 1} changes nothing in the prompt, which is all that a lens reads. ` +
        "Leave it out, or run the method intervene.",
    );
  }
  const steps = await stepsOf(transformer, interventions, context);
  return hooksOf(await editsOn(transformer, { prompt, steps, seed }, context));
}

/** The lens is read first: its faults need no model. */
export async function withLens(
  { model, lens: path, anyModel }: Spec<"lens" | "evaluate-lens">,
  context: Context,
): Promise<{ transformer: Transformer; translators?: Translator[] }> {
  const lens = path === undefined ? undefined : await lensInput(path, context.files.open);
  const transformer = await transformerOf(model, context);
  if (lens) checkLensFits(lens, transformer.model, anyModel);
  return { transformer, translators: await lens?.translators() };
}
