/** Training on what the model predicts with the reconstruction spliced in, in place of the reconstruction's error. */

import { concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom, subSeed } from "../../common/random.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { type Batch, groupByTokens, pack } from "../../models/pass/batch.ts";
import { forward, logitsOf } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { crossEntropy, reshape, softmax } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Dataset } from "../data/dataset.ts";
import type { Recipe } from "./recipe.ts";
import type { Lesson } from "./trainee.ts";

/** The logits that exist at one time: 64 rows of Gemma's. */
const LOGITS_AT_ONCE = 2 ** 24;

/** A function from a batch's number to its lesson at each hook. A batch is whole texts, of up to `batchSize` tokens. */
export function endToEndLessons(
  { source, train, hooks }: Dataset,
  { loss, batchSize, dataSeed }: Pick<Recipe, "loss" | "batchSize" | "dataSeed">,
  signal: AbortSignal,
): (index: number) => Promise<Lesson[]> {
  const [transformer, windowsOf] = [source?.transformer, train.windows];
  // The first token has no say, and the last predicts nothing.
  const all = windowsOf
    ? range(train.chunks.length)
        .flatMap(windowsOf)
        .filter(({ length }) => length > 2)
    : [];
  if (!transformer || all.length === 0) {
    throw new InputError(
      `The loss "${loss}" runs a language model on texts of several tokens. ` +
        'Give "prompts", with a vector per token, or set "loss" to "mse".',
    );
  }
  const mixed = Array.from(permutation(all.length, seededRandom(dataSeed)), (i) => all[i]);
  const groups = [...groupByTokens(mixed, ({ length }) => length, batchSize)];
  return (index) => {
    const order = permutation(groups.length, seededRandom(subSeed(dataSeed, Math.floor(index / groups.length))));
    const names = hooks.map(({ name }) => name ?? "");
    return lessonsOn(transformer, groups[order[index % groups.length]], names, loss === "kl", signal);
  };
}

export async function lessonsOn(
  transformer: Transformer,
  prompts: number[][],
  hooks: string[],
  isKl: boolean,
  signal: AbortSignal,
): Promise<Lesson[]> {
  const batch = pack(prompts);
  const { tokens, positions } = batch;
  const spliced = range(tokens.length).filter((row) => tokens[row] !== transformer.config.bos);
  const scored = spliced.filter((row) => positions[row + 1] > 0);
  const reads = new Map<string, Promise<Float32Array>>();
  const readers = [...hooks, FINAL].map((name): [string, Hook] => [name, (x) => void reads.set(name, x.read())]);
  await forward(transformer, batch, { hooks: new Map(readers), stopAt: FINAL, signal });
  const [clean, ...activations] = await Promise.all(
    [FINAL, ...hooks].map((name) => reads.get(name) ?? new Float32Array()),
  );

  return activations.map((whole, i) => {
    const width = whole.length / tokens.length;
    return {
      x: rowsOf(whole, spliced, width),
      async objective(y) {
        const input = whole.slice();
        setRows(input, spliced, y, width);
        const scoring = { rows: scored, clean: isKl ? clean : undefined };
        const { loss, gradient } = await lossWith(transformer, batch, { hook: hooks[i], input }, scoring, signal);
        return { loss, gradient: rowsOf(gradient, spliced, width) };
      },
    };
  });
}

/** The rows whose predictions count: against the next token, or else against those from the `clean` final vectors. */
interface Scoring {
  rows: number[];
  clean?: Float32Array;
}

/** The mean loss with `input` [tokens, width] in place at the hook, and its gradient for that input. */
async function lossWith(
  transformer: Transformer,
  batch: Batch,
  { hook, input }: { hook: string; input: Float32Array },
  scoring: Scoring,
  signal: AbortSignal,
): Promise<{ loss: number; gradient: Float32Array }> {
  const { backend } = transformer;
  const given = Tensor.from(backend, input, input.length / batch.tokens.length);
  const tape = new Tape([given]);
  // A view, since a pass frees what a hook gives it. The tape keeps the final vectors alive.
  const hooks = new Map<string, Hook>([[hook, () => reshape(given, given.cols)]]);
  let final = given;
  const keep: Hook = (x) => {
    final = x;
  };
  if (hook !== FINAL) hooks.set(FINAL, keep);
  try {
    await forward(transformer, batch, { hooks, stopAt: FINAL, signal });
    const { loss, gradient } = await predictionLoss(transformer, batch, await final.read(), scoring, signal);
    const back = scope(() => tape.gradients(final, [given], Tensor.from(backend, gradient, final.cols))[0].read());
    return { loss, gradient: await back };
  } finally {
    tape.dispose();
    given.dispose();
  }
}

/** The same for the final vectors [tokens, dModel], a few rows at a time. */
async function predictionLoss(
  transformer: Transformer,
  { tokens }: Batch,
  final: Float32Array,
  { rows, clean }: Scoring,
  signal: AbortSignal,
): Promise<{ loss: number; gradient: Float32Array }> {
  const { backend, config, model } = transformer;
  const { dModel, dVocab } = config;
  const unembed = await transformer.layer(model.weights.unembed);
  const gradient = new Float32Array(final.length);
  let loss = 0;
  for (const some of groupByTokens(rows, () => dVocab, LOGITS_AT_ONCE)) {
    await backend.pace();
    signal.throwIfAborted();
    const upload = (all: Float32Array): Tensor => Tensor.from(backend, rowsOf(all, some, dModel), dModel);
    const [losses, slopes, entropies] = await scope(() => {
      const cleanLogits = clean && logitsOf(upload(clean), unembed, config);
      const target = cleanLogits
        ? softmax(cleanLogits, dVocab)
        : Tensor.from(backend, nextTokens(tokens, some, dVocab), dVocab);
      const x = upload(final);
      const tape = new Tape([x]);
      try {
        const surprise = crossEntropy(logitsOf(x, unembed, config), target);
        const entropy = cleanLogits && crossEntropy(cleanLogits, target);
        return Promise.all([surprise.read(), tape.gradients(surprise, [x])[0].read(), entropy?.read() ?? []]);
      } finally {
        tape.dispose();
      }
    });
    loss += (sum(losses) - sum(entropies)) / rows.length;
    setRows(
      gradient,
      some,
      slopes.map((slope) => slope / rows.length),
      dModel,
    );
  }
  return { loss, gradient };
}

/** One-hot: [rows, dVocab]. */
function nextTokens(tokens: Uint32Array, rows: number[], dVocab: number): Float32Array {
  const target = new Float32Array(rows.length * dVocab);
  for (const [i, row] of rows.entries()) target[i * dVocab + tokens[row + 1]] = 1;
  return target;
}

function rowsOf(x: Float32Array, rows: number[], width: number): Float32Array {
  return concatFloats(rows.map((row) => x.subarray(row * width, (row + 1) * width)));
}

function setRows(into: Float32Array, rows: number[], values: Float32Array, width: number): void {
  for (const [i, row] of rows.entries()) into.set(values.subarray(i * width, (i + 1) * width), row * width);
}
