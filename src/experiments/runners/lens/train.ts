/** Training a tuned lens on some text, and evaluating a lens on what is held out of it. */
import { InputError } from "../../../common/errors.ts";
import { breathe } from "../../../common/task.ts";
import { counted } from "../../../common/text.ts";
import { evaluateLens } from "../../../methods/lens/evaluate.ts";
import { checkSize, writeTunedLens } from "../../../methods/lens/files.ts";
import { readLens } from "../../../methods/lens/lens.ts";
import { positionsInAll, scorable, splitTexts } from "../../../methods/lens/passages.ts";
import type { EvaluateLensResult, TrainLensResult } from "../../../methods/lens/result.ts";
import { MAX_LENS_TOKENS } from "../../../methods/lens/settings.ts";
import type { Passage } from "../../../methods/lens/stream.ts";
import { parameterCount, trainLens } from "../../../methods/lens/train.ts";
import { checkTokens, type Model, tokenizerOf, tokenLimit } from "../../../models/model.ts";
import { withBos } from "../../../models/tokenizer/tokenizer.ts";
import { checkpointKey } from "../../../storage/checkpoints.ts";
import type { Context } from "../../context.ts";
import { checkLensOut } from "../../inputs/lens.ts";
import { promptsInput } from "../../inputs/prompts.ts";
import { promptOf, transformerOf } from "../../inputs/transformer.ts";
import { saveFolder } from "../../out/folder.ts";
import type { Spec } from "../../spec.ts";
import { withLens } from "./lens.ts";

/** Steps at tuned-lens's rate of 1 overshoot on small batches, and would undo a warm start. */
const WARM_RATE = 0.02;
/** By tuned-lens's defaults: 250 steps of 262,144. */
const USUAL_TOKENS = 250 * 2 ** 18;

export async function runEvaluateLens(spec: Spec<"evaluate-lens">, context: Context): Promise<EvaluateLensResult> {
  checkTextGiven(spec);
  const { transformer, translators } = await withLens(spec, context);
  const passages = scorable((await passagesOf(spec, transformer.model, context)).heldOut, spec.evaluateTokens);
  if (passages.length > 0) return evaluateLens(transformer, passages, translators, context);
  throw new InputError(
    spec.heldOut === 1
      ? "No token of the text is followed by another. Give longer texts."
      : 'The text is too short for a part of it to be held out. Give more, or evaluate on all of it ("heldOut": 1).',
  );
}

export async function runTrainLens(spec: Spec<"train-lens">, context: Context): Promise<TrainLensResult> {
  const { out, steps, batchSize, momentum, weightDecay, seed } = spec;
  checkTextGiven(spec);
  if (steps === 0 && spec.warmStart === 0)
    throw new InputError("With no steps and no warm start, nothing would be trained. Set either above 0.");
  if (out !== undefined) await checkLensOut(out, context.files);
  else context.warn('The spec has no "out", so the lens is evaluated but not saved.');
  const transformer = await transformerOf(spec.model, context);
  const { model } = transformer;
  const parameters = parameterCount(model.config);
  checkSize(`A tuned lens for ${model.title}`, parameters);
  const sample = spec.sample && (await promptOf(model, { text: spec.sample }, "The sample", MAX_LENS_TOKENS));
  const { train, heldOut } = await passagesOf(spec, model, context);
  if (train.length === 0) throw new InputError("The text has no tokens to train on. Give some text.");

  const available = positionsInAll(train);
  const warmStart = Math.min(spec.warmStart, available);
  const learningRate = spec.learningRate ?? (warmStart > 0 ? WARM_RATE : 1);
  const recipe = { warmStart, steps, batchSize, learningRate, momentum, weightDecay, seed };
  const key = await checkpointKey([spec.method, model.id, train, recipe]);
  const { translators, loss } = await trainLens(transformer, train, recipe, { store: context.store, key }, context);
  if (out !== undefined) await saveFolder(writeTunedLens(translators, model), out, context.files);
  const scored = scorable(heldOut, spec.evaluateTokens);
  const data = { warmStart, descent: steps * batchSize, available };
  const evaluation = scored.length > 0 ? await evaluateLens(transformer, scored, translators, context) : null;
  const shown = sample && {
    sample: await readLens(transformer, [sample.tokens], { translators, predictions: 5 }, context),
  };
  await context.store.delete([key]);
  return { loss, data, parameters, evaluation, ...shown, out: out ?? null, notes: notesOn(data, evaluation) };
}

function notesOn(
  { warmStart, descent, available }: TrainLensResult["data"],
  evaluation: EvaluateLensResult | null,
): string[] {
  const repeats = descent > available ? `, of which ${available.toLocaleString("en")} are distinct` : "";
  const stages = [
    ...(warmStart > 0 ? [`fitted by regression on ${counted(warmStart, "token")}`] : []),
    ...(descent > 0 ? [`trained by KL on ${counted(descent, "token")}${repeats}`] : []),
  ];
  const rough =
    `tuned-lens trains on ${Math.floor(USUAL_TOKENS / 1e6)} million by default, so this is a rough lens, ` +
    "which leans towards its training text.";
  return [
    `It was ${stages.join(", and then ")}.`,
    ...(Math.min(descent, available) < USUAL_TOKENS / 100 ? [rough] : []),
    ...(evaluation ? [] : ["No text was held out, so it was not evaluated."]),
  ];
}

function checkTextGiven({ prompts, sequences }: Spec<"train-lens" | "evaluate-lens">): void {
  if ((prompts === undefined) !== (sequences === undefined)) return;
  throw new InputError(
    `The spec gives ${prompts ? 'both "prompts" and "sequences"' : "no text"}. Give one of: prompts, sequences.`,
  );
}

async function passagesOf(
  spec: Spec<"train-lens" | "evaluate-lens">,
  model: Model,
  context: Context,
): Promise<{ train: Passage[]; heldOut: Passage[] }> {
  const { bos } = model.config;
  const texts = [...(spec.sequences ?? [])];
  if (spec.prompts !== undefined) {
    const prompts = await promptsInput({ ...spec, prompts: spec.prompts }, context);
    if (prompts.some(({ image }) => image)) throw new InputError("These prompts are images, but a lens reads text.");
    const tokenizer = await tokenizerOf(model);
    for (const [done, { text }] of prompts.entries()) {
      await breathe();
      context.signal.throwIfAborted();
      if (done % 256 === 0) context.progress({ stage: "Reading the text", done, total: prompts.length, unit: "steps" });
      texts.push(withBos(tokenizer.encode(text), bos));
    }
  }
  const split = splitTexts(texts, bos, Math.min(spec.contextSize, tokenLimit(model)), spec.heldOut);
  for (const { tokens } of [...split.train, ...split.heldOut]) checkTokens(model, tokens, "A text");
  return split;
}
