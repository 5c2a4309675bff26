import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { breathe } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { resultOf, runOf } from "../../methods/geometry/analyse.ts";
import { readSampling, serializeSampling } from "../../methods/geometry/checkpoint.ts";
import { lossCount, modelLandscape, type Texts } from "../../methods/geometry/language-model.ts";
import { checkMemory } from "../../methods/geometry/memory.ts";
import type { GeometryResult } from "../../methods/geometry/result.ts";
import { type Sampling, sample } from "../../methods/geometry/sampler.ts";
import { type SamplerSettings, samplerFields } from "../../methods/geometry/sampler-settings.ts";
import { type Selection, select } from "../../methods/geometry/selection.ts";
import { arrangeTexts } from "../../methods/geometry/texts.ts";
import { exportTraces, isTraceFile, type TraceFile } from "../../methods/geometry/trace-file.ts";
import type { Sampled } from "../../methods/geometry/traces.ts";
import { checkTokens, type Model, tokenizerOf, tokenLimit } from "../../models/model.ts";
import { withBos } from "../../models/tokenizer/tokenizer.ts";
import type { Transformer } from "../../models/transformer.ts";
import { checkpointKey } from "../../storage/checkpoints.ts";
import { isAddress } from "../../storage/remote/address.ts";
import { type Context, creator, type Files } from "../context.ts";
import { promptsInput } from "../inputs/prompts.ts";
import { labelsOf, transformerOf } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

export async function runGeometry(spec: Spec<"geometry">, context: Context): Promise<GeometryResult> {
  const { out, prompts, sequences } = spec;
  if ((prompts === undefined) === (sequences === undefined)) {
    const fault = prompts ? 'both "prompts" and "sequences"' : "no text";
    throw new InputError(`The spec gives ${fault}. Give one of: prompts, sequences.`);
  }
  if (out !== undefined) await checkOut(out, context.files);
  const transformer = await transformerOf(spec.model, context);
  const { model } = transformer;
  const named = new Map(spec.restrictions.map((text) => select(model, text)).map((each) => [each.name, each]));
  const selections = [...named.values()];
  const { sets, notes } = await setsOf(spec, model, context);
  const { sampledSet, ...texts } = arrangeTexts(sets, spec);
  const settings = z.object(samplerFields).parse(spec);
  for (const selection of selections) checkMemory(model, selection, texts, settings, selections.length);

  const others = [...new Set(spec.sweep)].filter((stepSize) => stepSize !== spec.stepSize);
  const jobs = [
    ...selections.map((selection) => ({ selection, texts, settings })),
    ...others.map((stepSize) => ({
      selection: selections[0],
      texts: { ...texts, observed: {} },
      settings: { ...settings, stepSize },
    })),
  ];
  const done: Sampled[] = [];
  for (const [i, job] of jobs.entries()) {
    const stage = `Sampling ${job.selection.name}${jobs.length > 1 ? `, ${i + 1} of ${jobs.length}` : ""}`;
    done.push(await tracesOf(transformer, job, stage, context));
  }
  const runs = done.slice(0, selections.length);

  const observed: TraceFile["sets"] = [];
  for (const [name, each] of Object.entries(texts.observed)) {
    const labelled = await Promise.all(each.map(async (tokens) => ({ tokens, labels: await labelsOf(model, tokens) })));
    observed.push({ name, texts: labelled });
  }
  const read = texts.batches.flat();
  const sampled = { set: sampledSet, texts: read.length, tokens: lossCount(read), batches: texts.batches.length };
  const file = { model: model.title, sampled, sets: observed, runs };
  if (out !== undefined) {
    const sink = await creator(context.files)(out);
    await sink.write(0, exportTraces(file));
    await sink.finish();
  }
  const result = resultOf(file);
  const swept = spec.sweep.length > 0 ? [runs[0], ...done.slice(selections.length)].map(runOf) : [];
  const sweep = swept.sort((a, b) => a.settings.stepSize - b.settings.stepSize);
  return { ...result, sweep, out: out ?? null, notes: [...notes, ...result.notes] };
}

/** Earlier traces may be replaced, but no other file: a slip in `out` could name a model's weights. */
async function checkOut(out: string, files: Files): Promise<void> {
  if (isAddress(out)) throw new InputError(`${out} is an address, but only a file can be written. Give a path.`);
  await (await creator(files)(out)).discard();
  const [earlier] = await files.open(out).catch(() => []);
  if (earlier && !(await isTraceFile(earlier)))
    throw new InputError(`${out} exists, and holds no traces that Loupe sampled. Remove it, or set another "out".`);
}

/** It goes on from its checkpoint. That of a finished sampling stays, and then no weight is read. */
async function tracesOf(
  transformer: Transformer,
  { selection, texts, settings }: { selection: Selection; texts: Texts; settings: SamplerSettings },
  stage: string,
  context: Context,
): Promise<Sampled> {
  const { store, signal } = context;
  // Without the number of chains, so that more can be added to a finished sampling.
  const facts = ["geometry", transformer.model.id, selection.name, texts, { ...settings, chains: undefined }];
  const key = await checkpointKey(facts);
  const [bytes] = await store.get([key]);
  const resume = bytes && (await readSampling(bytes));
  const finished = resume ? resume.traces.chains.length - (resume.position ? 1 : 0) : 0;
  const keep = (sampling: Sampling): Promise<void> => store.set([[key, serializeSampling(sampling)]]);
  const { chains, ...rest } =
    resume && finished >= settings.chains
      ? resume.traces
      : await sample(await modelLandscape(transformer, selection, texts, signal), settings, context, {
          stage,
          resume,
          keep,
        });
  const traces = { ...rest, settings, chains: chains.slice(0, settings.chains) };
  return { restriction: selection.name, weights: selection.size, traces };
}

async function setsOf(
  spec: Spec<"geometry">,
  model: Model,
  context: Context,
): Promise<{ sets: Map<string, number[][]>; notes: string[] }> {
  const given = Object.entries(spec.sequences ?? {}).flatMap(([set, each]) => each.map((ids) => ({ set, ids })));
  if (spec.prompts !== undefined) {
    const prompts = await promptsInput({ ...spec, prompts: spec.prompts }, context);
    if (prompts.some(({ image }) => image)) throw new InputError("These prompts are images, but this loss is of text.");
    const tokenizer = await tokenizerOf(model);
    for (const [done, { text, set }] of prompts.entries()) {
      await breathe();
      context.signal.throwIfAborted();
      if (done % 256 === 0) context.progress({ stage: "Reading the text", done, total: prompts.length, unit: "steps" });
      given.push({ set, ids: withBos(tokenizer.encode(text), model.config.bos) });
    }
  }
  const limit = Math.min(spec.contextSize, tokenLimit(model));
  const sets = new Map<string, number[][]>();
  const usable = given.filter(({ ids }) => ids.length > 1);
  for (const { set, ids } of usable) {
    const tokens = ids.slice(0, limit);
    checkTokens(model, tokens, "A text");
    if (!sets.get(set)?.push(tokens)) sets.set(set, [tokens]);
  }
  if (sets.size === 0) throw new InputError("No token of the text is followed by another. Give longer texts.");
  const [cut, short] = [given.filter(({ ids }) => ids.length > limit).length, given.length - usable.length];
  const notes = [
    ...(cut > 0 ? [`Only the first ${limit} tokens of ${counted(cut, "longer text")} were read.`] : []),
    ...(short > 0 ? [`With no token to predict, ${counted(short, "text")} had to be left out.`] : []),
  ];
  return { sets, notes };
}
