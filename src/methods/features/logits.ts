/** A feature's direct effect on the next token: its decoder row through the final norm's gain and the unembedding. */
import { toDigits } from "../../common/numbers.ts";
import type { Task } from "../../common/task.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { hookOf } from "../../dictionaries/hooks.ts";
import type { ActivationSource } from "../../models/source.ts";
import { tokenText } from "../../models/tokenizer/tokenizer.ts";
import type { Transformer } from "../../models/transformer.ts";
import { center, matmul, mul } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { extremes } from "./best.ts";
import type { LogitEffects, TokenEffect } from "./result.ts";

const TOKENS_SHOWN = 8;
/** With a vocabulary of 262K, their logits take 64 MB. */
const ROWS_AT_ONCE = 64;

type Effects = Exclude<LogitEffects, { unavailable: string }>;

export const isInResidualStream = (hook: string): boolean =>
  /hook_(resid_(pre|mid|post)|attn_out|mlp_out|embed)$/.test(hook);

export async function logitEffects(
  source: ActivationSource,
  dictionary: Dictionary,
  features: number[],
  task: Task,
): Promise<LogitEffects[]> {
  const { transformer } = source;
  if (!transformer) return features.map(() => ({ unavailable: `${source.title} has no unembedding to read.` }));
  const hook = hookOf(dictionary, source, "writes");
  if (!isInResidualStream(hook)) {
    const unavailable = `This dictionary writes at ${hook}, outside the residual stream, so it has no direct path to the tokens.`;
    return features.map(() => ({ unavailable }));
  }
  return rowEffects(transformer, features, (some) => decoderRows(dictionary, some), task);
}

/**
 * `rowsOf` gives what some features write: [some, dModel]. The norm's divisor depends on the input and is the same for
 * all tokens, so it is left out, as is any soft cap.
 */
export async function rowEffects<Feature>(
  transformer: Transformer,
  features: Feature[],
  rowsOf: (some: Feature[]) => Promise<Float32Array>,
  task: Task,
): Promise<Effects[]> {
  const { backend, config, model } = transformer;
  const tokenizer = await model.tokenizer?.();
  const gain = (await transformer.layer(model.weights.ln_final)).w;
  const W_U = (await transformer.layer(model.weights.unembed)).w; // [dVocab, dModel]
  const named = ([id, effect]: [number, number]): TokenEffect => [
    tokenizer ? tokenText(tokenizer, id) : String(id),
    toDigits(effect, 4),
  ];

  const all: Effects[] = [];
  for (let done = 0; done < features.length; done += ROWS_AT_ONCE) {
    task.signal.throwIfAborted();
    task.progress({ stage: "Finding effects on tokens", done, total: features.length, unit: "steps" });
    const rows = await rowsOf(features.slice(done, done + ROWS_AT_ONCE));
    const logits = await scope(() => {
      const W_dec = Tensor.from(backend, rows, config.dModel);
      return matmul(mul(config.norm === "layer" ? center(W_dec) : W_dec, gain), W_U).read();
    });
    for (let start = 0; start < logits.length; start += W_U.rows) {
      const row = logits.subarray(start, start + W_U.rows);
      const [promoted, suppressed] = [1, -1].map((sign) => extremes(row, TOKENS_SHOWN, sign).map(named));
      all.push({ promoted, suppressed });
    }
    await backend.pace();
  }
  return all;
}
