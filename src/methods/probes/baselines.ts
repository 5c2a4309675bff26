/** What can be told of a label without looking inside the model. */
import { mean, range } from "../../common/arrays.ts";
import { logitsOf } from "../../models/pass/forward.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, reshape, softmax } from "../../tensor/ops/index.ts";
import { SparseBuilder, type SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** Bounds the logits that exist at once. */
const LOGITS_AT_ONCE = 2 ** 24;
const LEAST_PROBABILITY = 1e-38;

/** [texts, words]: how often each word occurs, in lower case. One that no training text has gets no weight. */
export function wordCounts(texts: string[]): SparseRows {
  const [columns, builder] = [new Map<string, number>(), new SparseBuilder()];
  // Chinese and Japanese set no spaces, so there a character stands for a word.
  const words =
    /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\p{N}])+/gu;
  for (const text of texts) {
    const counts = new Map<number, number>();
    for (const word of text.normalize().toLowerCase().match(words) ?? []) {
      const column = columns.get(word) ?? columns.size;
      columns.set(word, column);
      counts.set(column, (counts.get(column) ?? 0) + 1);
    }
    for (const [column, count] of [...counts].sort(([a], [b]) => a - b)) builder.push(column, count);
    builder.endRow();
  }
  return builder.finish(Math.max(1, columns.size));
}

/**
 * For each prompt, the logarithms of lmprobe's three perplexities: the mean, least and greatest surprise at a token
 * after the first. `finals`: each [tokens, dModel], as the unembedding reads them.
 */
export async function logPerplexities(
  transformer: Transformer,
  prompts: number[][],
  finals: Float32Array[],
  signal: AbortSignal,
): Promise<Float32Array[]> {
  const { backend, config, model } = transformer;
  const { dModel, dVocab } = config;
  const unembed = await transformer.layer(model.weights.unembed);
  const asked = prompts.flatMap((tokens, i) =>
    tokens.slice(1).map((answer, row) => ({ answer, final: finals[i].subarray(row * dModel, (row + 1) * dModel) })),
  );
  const step = Math.ceil(asked.length / Math.ceil((asked.length * dVocab) / LOGITS_AT_ONCE));
  const surprises: number[] = [];
  for (let first = 0; first < asked.length; first += step) {
    const some = asked.slice(first, first + step);
    const x = new Float32Array(some.length * dModel);
    for (const i of range(some.length)) x.set(some[i].final, i * dModel);
    const answers = Uint32Array.from(some, ({ answer }, i) => i * dVocab + answer);
    const probabilities = await scope(() => {
      const all = softmax(logitsOf(Tensor.from(backend, x, dModel), unembed, config), dVocab);
      return gather(reshape(all, 1), answers).read();
    });
    for (const p of probabilities) surprises.push(-Math.log(Math.max(p, LEAST_PROBABILITY)));
    await backend.pace();
    signal.throwIfAborted();
  }
  return prompts.map(({ length }) => {
    const own = surprises.splice(0, length - 1).sort((a, b) => a - b);
    return length > 1 ? Float32Array.of(mean(own), own[0], own[own.length - 1]) : new Float32Array(3);
  });
}
