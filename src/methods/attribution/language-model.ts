/** One of our own transformers as a subject. A token is removed by putting the baseline in place of its embedding. */
import { range } from "../../common/arrays.ts";
import { lazy } from "../../common/lazy.ts";
import type { Task } from "../../common/task.ts";
import { sliceRows, upload } from "../../formats/stored-array.ts";
import { specialsOf } from "../../models/model.ts";
import type { AnyTransformer } from "../../models/transformer.ts";
import { columnSums, gather } from "../../tensor/ops/index.ts";
import { scope } from "../../tensor/tensor.ts";
import { type Question, Scorer } from "./scorer.ts";
import type { Subject } from "./subject.ts";

export type Baseline = "mean" | "zero" | { id: number; name: string };

const ROWS_AT_ONCE = 2048;
const means = new WeakMap<AnyTransformer, Float32Array>();

export async function languageSubject(
  transformer: AnyTransformer,
  question: Question,
  baseline: Baseline,
  task: Task,
): Promise<Subject> {
  const { dModel } = transformer.config;
  const { tokens, targets } = question;
  const scorer = new Scorer(transformer, question, "hook_embed", task);
  const input = await embeddings(transformer, tokens);
  const specials = await specialsOf(transformer.model);
  const positions = range(tokens.length).filter((position) => !specials.includes(tokens[position]));
  const vector = lazy(async () => {
    if (baseline === "zero") return new Float32Array(dModel);
    return baseline === "mean" ? meanEmbedding(transformer, task) : embeddings(transformer, [baseline.id]);
  });
  function replaced(some: number[], by: Float32Array): Float32Array {
    const copy = input.slice();
    for (const position of some) copy.set(by, position * dModel);
    return copy;
  }
  return {
    tokenCount: tokens.length,
    targetCount: targets.length,
    baseline: baseline === "mean" ? "the mean embedding" : baseline === "zero" ? "a vector of zeros" : baseline.name,
    async without(copies, score) {
      const removesAny = range(copies.count).some((i) => copies.at(i).length > 0);
      const by = removesAny ? await vector() : new Float32Array();
      return scorer.scores({ ...copies, at: (i) => replaced(copies.at(i), by) }, score);
    },
    embedded: { scorer, input, positions, removed: async () => replaced(positions, await vector()) },
  };
}

/** As at `hook_embed`: [tokens, dModel]. */
async function embeddings(transformer: AnyTransformer, tokens: number[]): Promise<Float32Array> {
  const rows = await transformer.lookUp(transformer.model.weights.embed, Uint32Array.from(tokens));
  const values = await rows.read().finally(() => rows.dispose());
  return values.map((value) => value * transformer.config.embedScale);
}

/** Over the whole vocabulary. */
async function meanEmbedding(transformer: AnyTransformer, task: Task): Promise<Float32Array> {
  const known = means.get(transformer);
  if (known) return known;
  const { backend, config, model } = transformer;
  const total = model.weights.embed.shape[0];
  const sums = new Float64Array(config.dModel);
  for (let first = 0; first < total; first += ROWS_AT_ONCE) {
    task.signal.throwIfAborted();
    task.progress({ stage: "Averaging the embeddings", done: first, total, unit: "tokens" });
    const part = await upload(backend, sliceRows(model.weights.embed, first, Math.min(ROWS_AT_ONCE, total - first)));
    const read = scope(() => columnSums(gather(part, Uint32Array.from(range(part.rows)))).read());
    for (const [i, value] of (await read.finally(() => part.dispose())).entries()) sums[i] += value;
  }
  const mean = Float32Array.from(sums, (value) => (value / total) * config.embedScale);
  means.set(transformer, mean);
  return mean;
}
