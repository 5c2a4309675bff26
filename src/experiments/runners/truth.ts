import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { seededRandom, subSeed } from "../../common/random.ts";
import { breathe } from "../../common/task.ts";
import { counted, gigabytes, quoted } from "../../common/text.ts";
import { isClutter } from "../../formats/paths.ts";
import { readTables } from "../../formats/prompts/read.ts";
import { activationsAt } from "../../methods/activations/stored.ts";
import { hookOfLayer } from "../../methods/extraction/format.ts";
import { type Completion, intervene, splitAtObject } from "../../methods/truth/intervene.ts";
import { CLASSES, LETTERS, OPTIONS_MARK, TRUE } from "../../methods/truth/names.ts";
import type { DatasetResult, TruthResult } from "../../methods/truth/result.ts";
import { type Dataset, drawDataset, type Statement, statementsOf } from "../../methods/truth/statements.ts";
import { runTrial } from "../../methods/truth/trial.ts";
import { writtenDatasets } from "../../methods/truth/written.ts";
import { askAll, questionFor } from "../../methods/truth/zero-shot.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import type { ActivationSource } from "../../models/source.ts";
import { tokensOf } from "../../models/transformer-source.ts";
import type { Context } from "../context.ts";
import { layersOf } from "../inputs/layers.ts";
import { modelInput } from "../inputs/model.ts";
import { oneToken, promptOf, transformerIn } from "../inputs/transformer.ts";
import type { Spec } from "../spec.ts";

const MAX_STATEMENT_TOKENS = 128;
/** Every token's vectors at every layer are held at once. */
const MAX_BYTES = 1e9;
/** As shares of the model's depth. The Trilemma of Truth found most in the third quarter. */
const USUAL_DEPTHS = [0.3, 0.45, 0.62, 0.8];

export async function runTruth(spec: Spec<"truth">, context: Context): Promise<TruthResult> {
  const datasets = await datasetsOf(spec, context);
  const input = await modelInput(spec.model, context);
  const source = await input.load();
  const transformer = transformerIn(source);
  const { model, config, backend } = transformer;
  const layers = layersOf(model, spec.layers ?? USUAL_DEPTHS.map((depth) => Math.floor(depth * config.layers.length)));

  const tokenised = async (texts: string[], what: string, limit: number): Promise<number[][]> => {
    const all: number[][] = [];
    for (const text of texts) {
      await breathe();
      context.signal.throwIfAborted();
      all.push((await promptOf(model, { text }, `${what} ${quoted(text)}`, limit)).tokens);
    }
    return all;
  };
  const { question } = spec;
  const answers =
    question === null ? [] : await answersOf(model, question.includes(OPTIONS_MARK) ? LETTERS : spec.answers);
  const texts = datasets.flatMap(({ statements }) => statements.map(({ text }) => text));
  const prompts = await tokenised(texts, "The statement", MAX_STATEMENT_TOKENS);
  const tests = datasets.flatMap(({ statements, parts }) => parts.test.map((row) => statements[row].text));
  const random = seededRandom(subSeed(spec.seed, 7));
  const asking = question === null ? [] : tests.map((text) => questionFor(question, text, spec.answers, random));
  const questions = await tokenised(
    asking.map(({ text }) => text),
    "The question",
    BATCH_TOKENS,
  );

  const all = await bagsOf(source, prompts, layers, context);
  const bags = datasets.map(({ statements }) => all.map((ofLayer) => ofLayer.splice(0, statements.length)));
  const replies = (await askAll(transformer, questions, answers, context)).map((logs, i) =>
    asking[i].places.map((place) => logs[place]),
  );
  const asked = question === null ? undefined : datasets.map(({ parts }) => replies.splice(0, parts.test.length));

  const material = {
    backend,
    model: { model: model.title, modelId: input.id },
    datasets,
    layers,
    width: config.dModel,
    bags,
    asked,
  };
  const [results, notes]: [DatasetResult[], string[]] = [[], []];
  for (const [own, dataset] of datasets.entries()) {
    const { name, statements, parts } = dataset;
    const { readers, oneAgainstAll, chosen, converged } = await runTrial(material, own, spec, context);
    const completions = await completionsOf(model, dataset, spec.interventions);
    const pushes =
      completions.length > 1 && (await intervene(transformer, chosen.layer, chosen.probes, completions, spec, context));
    const [isTrue, isFalse, neither] = CLASSES.map((_, k) => statements.filter(({ label }) => label === k).length);
    results.push({
      name,
      counts: { true: isTrue, false: isFalse, neither },
      readers,
      oneAgainstAll,
      parts: {
        train: parts.train.length,
        tune: parts.tune.length,
        calibration: parts.calibration.length,
        test: parts.test.length,
      },
      intervention: pushes ? { layer: chosen.layer, statements: completions.length, pushes } : null,
    });
    if (!converged) notes.push(`On ${name}, an SVM stopped short of its optimum. A lower C converges sooner.`);
    notes.push(...notesOn(dataset, datasets));
  }
  return { model: model.title, layers, datasets: results, notes };
}

async function datasetsOf({ datasets, limit, seed }: Spec<"truth">, { files }: Context): Promise<Dataset[]> {
  if (!datasets) return writtenDatasets().map(({ name, statements }) => drawDataset(name, statements, limit, seed));
  const drawn: Dataset[] = [];
  for (const { name, files: paths } of datasets) {
    if (drawn.some((other) => other.name === name))
      throw new InputError(`Two data sets are called ${quoted(name)}. Rename one.`);
    const statements: Statement[][] = [];
    for (const path of paths) {
      for (const file of (await files.open(path)).filter((each) => !isClutter(each.name))) {
        const tables = await readTables(file, {});
        if (tables.length > 1)
          throw new InputError(`${file.name} has several sheets. Save the statements' sheet alone.`);
        statements.push(tables.flatMap(statementsOf));
      }
    }
    drawn.push(drawDataset(name, statements.flat(), limit, seed));
  }
  return drawn;
}

async function answersOf(model: Model, given: string[]): Promise<number[]> {
  const tokens: number[] = [];
  for (const answer of given) tokens.push(await oneToken(model, answer, "The answer"));
  if (new Set(tokens).size === tokens.length) return tokens;
  throw new InputError("Two of the zero-shot answers are the same token. Give three different ones.");
}

/** [layers][prompts], each [tokens, width] without BOS, from one pass. */
async function bagsOf(
  source: ActivationSource,
  prompts: number[][],
  layers: number[],
  context: Context,
): Promise<Float32Array[][]> {
  const { dModel, bos } = transformerIn(source).config;
  const total = sum(prompts.map(({ length }) => length));
  const bytes = total * layers.length * dModel * 4;
  if (bytes > MAX_BYTES) {
    throw new InputError(
      `These statements' activations take ${gigabytes(bytes)}, but the limit is ${MAX_BYTES / 1e9} GB. ` +
        "Choose fewer layers, or draw fewer statements.",
    );
  }
  const bags = layers.map((): Float32Array[] => []);
  let done = 0;
  for (const group of groupByTokens(prompts, ({ length }) => length, BATCH_TOKENS)) {
    context.progress({ stage: "Running the model", done, total, unit: "tokens" });
    const items = group.map((tokens) => ({ tokens }));
    const found = await activationsAt(
      source,
      layers.map(hookOfLayer),
      items,
      { store: context.store, keep: true },
      context,
    );
    context.signal.throwIfAborted();
    for (const [at, ofLayer] of found.entries())
      bags[at].push(
        ...ofLayer.map(({ values }, i) => values.subarray(group[i][0] === bos && group[i].length > 1 ? dModel : 0)),
      );
    done += sum(group.map(({ length }) => length));
  }
  return bags;
}

/** Up to `count` true, affirmative statements that had no part in fitting or in the choice of layer. */
async function completionsOf(model: Model, { statements, parts }: Dataset, count: number): Promise<Completion[]> {
  const completions: Completion[] = [];
  for (const statement of [...parts.test, ...parts.calibration].map((row) => statements[row])) {
    const split = statement.label === TRUE && !statement.negated && splitAtObject(statement);
    if (!split || completions.length === count) continue;
    const [before, tokens] = await Promise.all(split.map((text) => tokensOf(model, { text }, "A statement")));
    // The object's first token may take in the end of what comes before it.
    const start = tokens.findIndex((token, i) => token !== before[i]);
    if (start > 0) completions.push({ tokens, start });
  }
  return completions;
}

function notesOn(dataset: Dataset, all: Dataset[]): string[] {
  const { name, statements, parts } = dataset;
  const notes: string[] = [];
  if (statements.every(({ subject }) => subject === undefined))
    notes.push(`${name} has no column subject, so statements about one thing may lie on both sides of the split.`);
  if (statements.every(({ negated }) => !negated))
    notes.push(`${name} has no negated statement, so TTPD reads the same direction as the mean difference.`);
  const seen = new Set([...parts.train, ...parts.tune].map((row) => statements[row].text));
  for (const other of all.filter((each) => each !== dataset)) {
    const shared = other.parts.test.filter((row) => seen.has(other.statements[row].text)).length;
    if (shared > 0)
      notes.push(
        `Probes trained on ${name} have seen ${counted(shared, "test statement")} of ${other.name}, ` +
          "which flatters their transfer.",
      );
  }
  return notes;
}
