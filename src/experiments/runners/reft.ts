/** The method `reft`. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { isClutter } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";
import { elementCount } from "../../formats/stored-array.ts";
import { unzipped } from "../../formats/zip.ts";
import { continueAll } from "../../methods/generation/continue.ts";
import { exampleOf, promptTokens } from "../../methods/reft/examples.ts";
import { writeIntervention } from "../../methods/reft/files.ts";
import type { Example } from "../../methods/reft/gradient.ts";
import { type Intervention, parameterCounts } from "../../methods/reft/intervention.ts";
import { checkMemory } from "../../methods/reft/memory.ts";
import { readHeldOut, readPairs } from "../../methods/reft/pairs.ts";
import { planOf } from "../../methods/reft/plan.ts";
import type { Answer, ReftResult } from "../../methods/reft/result.ts";
import { heldOutScores } from "../../methods/reft/score.ts";
import type { HeldOutPair, Pair, ReftSpec, TokenPair } from "../../methods/reft/settings.ts";
import { cautionsOn, summaryOf } from "../../methods/reft/summary.ts";
import { trainReft } from "../../methods/reft/train.ts";
import { allWeights } from "../../models/memory.ts";
import type { Model } from "../../models/model.ts";
import type { Transformer } from "../../models/transformer.ts";
import { checkpointKey } from "../../storage/checkpoints.ts";
import type { Context } from "../context.ts";
import { checkInterventionOut } from "../inputs/intervention.ts";
import { transformerOf, warnOfJoined } from "../inputs/transformer.ts";
import { saveFolder } from "../out/folder.ts";

/** All held-out pairs are scored, but only this many prompts are answered. */
const MAX_ANSWERS = 32;

/** `show` is given the losses so far, after every step. */
export async function runReft(spec: ReftSpec, context: Context, show?: (loss: number[]) => void): Promise<ReftResult> {
  const { out, steps, batchSize, learningRate, exactEvery, beta, seed } = spec;
  const { store, signal } = context;
  if (out !== undefined) await checkInterventionOut(out, spec, context.files);
  const { train, test } = await pairsOf(spec, context);
  if (out === undefined) context.warn('The spec has no "out", so what is trained is not saved.');
  const transformer = await transformerOf(spec.model, context);
  const { model, config, backend } = transformer;
  const plan = planOf(spec, model);
  const examples = await examplesOf(model, train, spec, "Pair", context);
  const scored = await examplesOf(
    model,
    test.flatMap(({ response, ...rest }) => (response === undefined ? [] : { response, ...rest })),
    spec,
    "Held-out pair",
    context,
  );
  const asked = test.slice(0, MAX_ANSWERS);
  const prompts: number[][] = [];
  for (const [i, { text }] of asked.entries())
    prompts.push(await promptTokens(model, text, spec.chat, `Held-out prompt ${i + 1}`, spec.maxTokens));
  checkMemory(model, plan, examples);
  const cautions = cautionsOn(plan, examples, spec, config.layers.length);
  for (const caution of cautions) context.warn(caution);

  const recipe = { steps, batchSize, learningRate, exactEvery, beta, seed };
  const key = await checkpointKey([spec.method, model.id, plan, examples, recipe]);
  const { intervention, loss, vectors } = await trainReft(
    transformer,
    { plan, examples, recipe, checkpoint: { store, key }, show },
    context,
  );
  if (out !== undefined) await saveFolder(writeIntervention(intervention, model), out, context.files);

  const answers = await answersTo(transformer, asked, prompts, intervention, spec.maxTokens, context);
  const scoresWith = (interventions: Intervention[]): ReturnType<typeof heldOutScores> =>
    heldOutScores(transformer, scored, interventions, signal);
  if (scored.length > 0) context.progress({ stage: "Scoring the held-out pairs", done: 0, total: 1, unit: "steps" });
  const heldOut = scored.length > 0 ? { before: await scoresWith([]), after: await scoresWith([intervention]) } : null;
  const edits = await Promise.all(intervention.edits.map((edit, i) => summaryOf(backend, edit, vectors[i])));
  await store.delete([key]);
  const { reft, lora } = parameterCounts(intervention);
  return {
    loss,
    objective: examples[0].length === 2 ? "preference" : "likelihood",
    model: model.title,
    pairs: examples.length,
    parameters: {
      trained: reft + lora,
      reft,
      lora,
      model: sum(allWeights(model).map(({ shape }) => elementCount(shape))),
    },
    edits,
    adapters: plan.adapters.map(({ layer, target, rank }) => ({ layer, target, rank })),
    answers,
    heldOut,
    out: out ?? null,
    notes: [...cautions, ...notesOn(train, test)],
  };
}

async function pairsOf(
  spec: ReftSpec,
  { files }: Context,
): Promise<{ train: (Pair | TokenPair)[]; test: HeldOutPair[] }> {
  async function fileAt(path: string): Promise<ByteSource> {
    const opened = await unzipped(await files.open(path));
    const found = opened.filter(({ name }) => opened.length === 1 || !isClutter(name));
    if (found.length === 1) return found[0];
    throw new InputError(`${path} holds ${counted(found.length, "file")}. Name one table of pairs.`);
  }
  const train = typeof spec.train === "string" ? await readPairs(await fileAt(spec.train), spec) : spec.train;
  const odd = train.findIndex(({ rejected }) => (rejected === undefined) !== (train[0].rejected === undefined));
  if (odd >= 0)
    throw new InputError(
      `Of pairs 1 and ${odd + 1}, only one has a rejected response. Give one in every pair, or in none.`,
    );
  return {
    train,
    test: typeof spec.test === "string" ? await readHeldOut(await fileAt(spec.test), spec) : spec.test,
  };
}

async function examplesOf(
  model: Model,
  pairs: (Pair | TokenPair)[],
  spec: ReftSpec,
  noun: string,
  context: Context,
): Promise<Example[]> {
  const examples: Example[] = [];
  let hasWarned = spec.chat;
  function warn(message: string): void {
    if (!hasWarned) context.warn(message);
    hasWarned = true;
  }
  for (const [i, pair] of pairs.entries()) {
    await breathe();
    context.signal.throwIfAborted();
    if ("text" in pair) warnOfJoined(pair.text, pair.response, { ...context, warn });
    examples.push(await exampleOf(model, pair, spec, `${noun} ${i + 1}`));
  }
  return examples;
}

async function answersTo(
  transformer: Transformer,
  asked: HeldOutPair[],
  prompts: number[][],
  trained: Intervention,
  maxTokens: number,
  context: Context,
): Promise<Answer[]> {
  const rows = prompts.flatMap((prompt) =>
    [[], [trained]].map((interventions) => ({ prompt, interventions, steers: [] })),
  );
  const written = await continueAll(transformer, rows, { maxTokens, temperature: 0, seed: 0 }, context);
  return asked.map(({ text, response = null }, i) => ({
    text,
    response,
    before: written[2 * i].text ?? "",
    after: written[2 * i + 1].text ?? "",
  }));
}

function notesOn(train: (Pair | TokenPair)[], test: HeldOutPair[]): string[] {
  if (test.length === 0)
    return ['No prompt was held out ("test"), so nothing here shows that the habit carries over to new ones.'];
  const trained = new Set(train.map((pair) => "text" in pair && pair.text));
  const seen = test.filter(({ text }) => trained.has(text)).length;
  return [
    ...(seen > 0 ? [`It was trained on ${seen} of the held-out prompts, so those show only what it remembers.`] : []),
    ...(test.length > MAX_ANSWERS ? [`Only the first ${MAX_ANSWERS} held-out prompts were answered.`] : []),
  ];
}
