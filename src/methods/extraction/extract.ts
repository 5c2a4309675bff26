/** What a data set holds of each prompt, from one pass of the model. */

import { quickselect } from "d3-array";
import { concatFloats, range, sum } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { captureAll } from "../../models/pass/capture.ts";
import { logitsOf } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { logProbability } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { meanRow, rowOf } from "../decomposition/matrices.ts";
import { hookOfLayer } from "./format.ts";
import type { ExtractSettings } from "./settings.ts";

/** Bounds the logits that exist at once. */
export const LOGITS_AT_ONCE = 2 ** 23;

export interface Extracted {
  /** For each layer, [1, width]; or under the pooling "all", [tokens, width]. */
  hidden: Float32Array[];
  /** [tokens − 1]: each token's surprise, in nats. Empty unless perplexities are asked for. */
  losses: number[];
  /** Both [logits], the likeliest first. */
  top: { values: Float32Array; tokens: Int32Array };
}

/** In the order of `prompts`. It holds one batch. */
export async function* extract(
  transformer: Transformer,
  prompts: number[][],
  layers: number[],
  settings: ExtractSettings,
  task: Task,
): AsyncGenerator<Extracted> {
  const { dModel, bos } = transformer.config;
  const predicts = settings.perplexity || settings.logits > 0;
  const hooks = [...layers.map(hookOfLayer), ...(predicts ? [FINAL] : [])];
  const total = sum(prompts.map(({ length }) => length));
  let done = 0;
  for (const group of groupByTokens(prompts, ({ length }) => length, BATCH_TOKENS)) {
    task.progress({ stage: "Running the model", done, total, unit: "tokens" });
    const captured = await captureAll(transformer, group, hooks, task.signal);
    const predictions = await predict(transformer, group, captured[layers.length], settings, task.signal);
    for (const [i, tokens] of group.entries()) {
      const first = tokens.length > 1 && tokens[0] === bos ? 1 : 0;
      yield { hidden: layers.map((_, k) => pool(captured[k][i], dModel, first, settings)), ...predictions[i] };
      done += tokens.length;
    }
  }
}

/** `first`: the first row after BOS. */
function pool(x: Float32Array, width: number, first: number, { pooling }: ExtractSettings): Float32Array {
  if (pooling === "all") return x;
  if (pooling === "mean") return meanRow(x.subarray(first * width), width);
  return rowOf(x, pooling === "first_token" ? first : x.length / width - 1, width);
}

/** `finals`: for each prompt, what the unembedding reads. */
async function predict(
  transformer: Transformer,
  prompts: number[][],
  finals: Float32Array[],
  { perplexity, logits: k }: ExtractSettings,
  signal: AbortSignal,
): Promise<Omit<Extracted, "hidden">[]> {
  const { backend, config, model } = transformer;
  const found = prompts.map(() => ({ losses: [] as number[], top: topOf(new Float32Array(), 0) }));
  const places = prompts.flatMap(({ length }, prompt) =>
    range(length).flatMap((row) => ((row < length - 1 ? perplexity : k > 0) ? [{ prompt, row }] : [])),
  );
  for (const some of groupByTokens(places, () => config.dVocab, LOGITS_AT_ONCE)) {
    const unembed = await transformer.layer(model.weights.unembed);
    const x = concatFloats(some.map(({ prompt, row }) => rowOf(finals[prompt], row, config.dModel)));
    const all = await scope(() => logitsOf(Tensor.from(backend, x, config.dModel), unembed, config).read());
    for (const [i, { prompt, row }] of some.entries()) {
      const [logits, next] = [rowOf(all, i, config.dVocab), prompts[prompt].at(row + 1)];
      if (next === undefined) found[prompt].top = topOf(logits, k);
      else found[prompt].losses.push(-logProbability(logits, next));
    }
    await backend.pace();
    signal.throwIfAborted();
  }
  return found;
}

function topOf(logits: Float32Array, k: number): Extracted["top"] {
  const floor = k > 0 ? quickselect(logits.slice(), logits.length - k)[logits.length - k] : Number.POSITIVE_INFINITY;
  const above = range(logits.length).filter((token) => logits[token] >= floor);
  const tokens = Int32Array.from(above.sort((a, b) => logits[b] - logits[a]).slice(0, k));
  return { tokens, values: Float32Array.from(tokens, (token) => logits[token]) };
}
