/** Follows a prompt's last token through the blocks. */
import { concatFloats, range } from "../../common/arrays.ts";
import { pack } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { distribution } from "../../models/sample.ts";
import type { ActivationSource } from "../../models/source.ts";
import { decode } from "../../models/tokenizer/tokenizer.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { extremes } from "../features/best.ts";
import type { Stream } from "./result.ts";

const TOKENS_SHOWN = 3;

export async function followStream(source: ActivationSource, text: string, signal: AbortSignal): Promise<Stream> {
  const { transformer } = source;
  const tokenizer = await transformer?.model.tokenizer?.();
  if (!transformer || !tokenizer) throw new Error(`${source.title} has no residual stream of text to follow.`);
  const { backend, config } = transformer;
  const item = await source.prepare({ text }, "The prompt");

  const hooks = ["blocks.0.hook_resid_pre", ...config.layers.map((_, layer) => `blocks.${layer}.hook_resid_post`)];
  const vectors: Float32Array[] = [];
  for (const hook of hooks) vectors.push((await source.compute([item], hook, signal))[0].values.slice(-config.dModel));

  // A pass over any tokens, whose last state is swapped for these vectors.
  const swap = (): Tensor => Tensor.from(backend, concatFloats(vectors), config.dModel);
  const logits = await forward(transformer, pack([hooks.map(() => item.tokens[0])]), {
    hooks: new Map([["ln_final.hook_in", swap]]),
    logitRows: range(hooks.length),
    signal,
  });
  const dVocab = logits.length / hooks.length;

  return {
    pieces: (await source.content(item, item.tokens.length)).pieces.map((piece) => piece.text),
    depths: vectors.map((vector, depth) => {
      const probabilities = Float32Array.from(distribution(logits.subarray(depth * dVocab, (depth + 1) * dVocab), 1));
      const next = extremes(probabilities, TOKENS_SHOWN);
      return { vector: [...vector], next: next.map(([id, probability]) => [decode(tokenizer, [id]), probability]) };
    }),
  };
}
