import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { gather } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { ModelConfig } from "../config.ts";
import { logProbability } from "../sample.ts";
import type { Encoder, Transformer } from "../transformer.ts";
import { headOf, logitsOf } from "./forward.ts";

/** What the unembedding reads. */
export const FINAL = "ln_final.hook_out";

/** What the unembedding reads, or an encoder's head. */
export function finalHook({ encoder, layers }: ModelConfig): string {
  return encoder ? `blocks.${layers.length - 1}.hook_resid_post` : FINAL;
}

/** Bounds the logits that exist at once. */
const LOGITS_AT_ONCE = 2 ** 23;

/** The logits [dVocab] of each of `rows` of `final` [tokens, dModel], a few at a time. */
export async function* eachLogits(
  transformer: Transformer,
  final: Float32Array,
  rows: number[],
  { signal, progress }: Task,
): AsyncGenerator<Float32Array> {
  const { backend, config, model } = transformer;
  const step = Math.max(1, Math.floor(LOGITS_AT_ONCE / config.dVocab));
  for (let first = 0; first < rows.length; first += step) {
    signal.throwIfAborted();
    progress({ stage: "Reading the predictions", done: first, total: rows.length, unit: "tokens" });
    const unembed = await transformer.layer(model.weights.unembed);
    const some = Uint32Array.from(rows.slice(first, first + step));
    const logits = await scope(() =>
      logitsOf(gather(Tensor.from(backend, final, config.dModel), some), unembed, config).read(),
    );
    for (let i = 0; i < some.length; i++) yield logits.subarray(i * config.dVocab, (i + 1) * config.dVocab);
  }
}

/** Refuses an encoder that has none. */
export function classNames({ model, config }: Encoder): string[] {
  if (config.encoder?.head) return config.encoder.head.names;
  throw new InputError(
    `${model.title} is an encoder with no classes for a whole text, so it gives no answer. ` +
      "Choose one that was fine-tuned for sequence classification, or a language model.",
  );
}

/** `final` [tokens, dModel] → [classes] */
export async function classLogits(encoder: Encoder, final: Float32Array): Promise<Float32Array> {
  const [head, { dModel }] = [await headOf(encoder), encoder.config];
  return scope(() => head(Tensor.from(encoder.backend, final.subarray(0, dModel), dModel)).read());
}

/** [tokens − 1]: at each position, −log p of the token that follows, in nats. */
export async function tokenLosses(
  transformer: Transformer,
  final: Float32Array,
  tokens: number[],
  task: Task,
): Promise<number[]> {
  const losses: number[] = [];
  for await (const logits of eachLogits(transformer, final, [...tokens.keys()].slice(0, -1), task))
    losses.push(-logProbability(logits, tokens[losses.length + 1]));
  return losses;
}
