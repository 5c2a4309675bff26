/** The residual stream at every depth, and a tuned lens's translation of it. */
import { allFinite, concatFloats } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { type Hooks, lastHook } from "../../models/hooks/hooks.ts";
import { pack } from "../../models/pass/batch.ts";
import { runWithCache } from "../../models/pass/cache.ts";
import { captureAll } from "../../models/pass/capture.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Stream } from "./unembed.ts";

/** h + h · weightᵀ + bias, for weight [dModel, dModel]. At zero it is the logit lens. */
export interface Translator {
  weight: Float32Array;
  bias: Float32Array;
}

/** Tokens that the model reads together. The positions from `first` up to `end` count. */
export interface Passage {
  tokens: number[];
  first: number;
  end: number;
}

export const positionsIn = ({ first, end }: Passage): number => end - first;

function depthHooks({ config }: Transformer): string[] {
  return ["blocks.0.hook_resid_pre", ...config.layers.map((_, layer) => `blocks.${layer}.hook_resid_post`)];
}

/** The positions that count, end to end. The passages should fit a batch, or be one. */
export async function streamOf(transformer: Transformer, passages: Passage[], signal: AbortSignal): Promise<Stream> {
  const { dModel } = transformer.config;
  const prompts = passages.map(({ tokens, end }) => tokens.slice(0, end));
  return (await captureAll(transformer, prompts, depthHooks(transformer), signal)).map((each) =>
    concatFloats(each.map((resid, i) => resid.subarray(passages[i].first * dModel))),
  );
}

/** The same of one passage that fits a batch, in a pass that `hooks` change. */
export async function changedStreamOf(
  transformer: Transformer,
  { tokens, first }: Passage,
  hooks: Hooks,
  signal: AbortSignal,
): Promise<Stream> {
  const names = depthHooks(transformer);
  const stopAt = lastHook(names);
  const late = lastHook([stopAt, ...hooks.keys()]);
  if (late !== stopAt)
    throw new InputError(
      `A lens reads the blocks' outputs, and ${late} comes after them all. Intervene within a block.`,
    );
  const { cache } = await runWithCache(transformer, pack([tokens]), names, { hooks, stopAt, signal });
  const stream = [...cache.values()].map(({ values, width }) => values.slice(first * width));
  if (stream.every(allFinite)) return stream;
  throw new InputError(
    "With these interventions the model's numbers overflow. " +
      "Use smaller amounts and vectors, and set no norm's scale to 0.",
  );
}

/** The token after each position that counts. */
export function nextTokens(passages: Passage[]): (number | null)[] {
  return passages.flatMap(({ tokens, first, end }) => [...tokens, null].slice(first + 1, end + 1));
}

/** Translator i reads the input of block i, so the last block's output has none. */
export async function translated(backend: Backend, stream: Stream, translators: Translator[]): Promise<Stream> {
  const out = [...stream];
  for (const [depth, { weight, bias }] of translators.entries()) {
    out[depth] = await scope(() => {
      const [h, W, b] = [stream[depth], weight, bias].map((values) => Tensor.from(backend, values, bias.length));
      return add(h, add(matmul(h, W), b)).read();
    });
  }
  return out;
}
