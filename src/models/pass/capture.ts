import { concatFloats, range } from "../../common/arrays.ts";
import { MATVEC_TOKENS } from "../../tensor/backend.ts";
import { lastHook } from "../hooks/hooks.ts";
import type { Activations } from "../source.ts";
import type { AnyTransformer } from "../transformer.ts";
import { BATCH_TOKENS, pack, packSharingFirst } from "./batch.ts";
import { checkFinite, runWithCache } from "./cache.ts";
import { KvCache } from "./kv-cache.ts";

/**
 * Each prompt's activations [tokens, width] at a hook. The prompts are run together, so they should fit a batch;
 * a single one may be of any length.
 */
export async function capture(
  transformer: AnyTransformer,
  prompts: number[][],
  hook: string,
  signal: AbortSignal,
): Promise<Float32Array[]> {
  return (await captureAll(transformer, prompts, [hook], signal))[0];
}

/** The same at several hooks, in one pass: [hooks][prompts]. A prompt's numbers do not depend on the others. */
export async function captureAll(
  transformer: AnyTransformer,
  prompts: number[][],
  hooks: string[],
  signal: AbortSignal,
): Promise<Float32Array[][]> {
  const tokens = prompts.flat().length;
  const filler = range(Math.max(0, MATVEC_TOKENS + 1 - tokens)).map(() => prompts[0].slice(0, 1));
  // An encoder's rows depend on later ones, so it can neither go on from a cache nor share a first row.
  const isCausal = !transformer.config.encoder;
  const isLong = isCausal && prompts.length === 1 && tokens > BATCH_TOKENS;
  const cache = isLong ? new KvCache(transformer.backend, tokens) : undefined;
  const fewer = tokens - prompts.length + 1;
  const sharesFirst =
    isCausal && !isLong && fewer > MATVEC_TOKENS && prompts.every(([first]) => first === prompts[0][0]);
  const shared = sharesFirst ? 1 : 0;
  const pieces: Map<string, Activations>[] = [];
  try {
    for (const batch of cache?.extend(prompts[0]) ?? [
      sharesFirst ? packSharingFirst(prompts) : pack([...prompts, ...filler]),
    ])
      pieces.push((await runWithCache(transformer, batch, hooks, { stopAt: lastHook(hooks), signal })).cache);
  } finally {
    cache?.dispose();
  }

  return hooks.map((hook) => {
    const values = concatFloats(pieces.flatMap((piece) => piece.get(hook)?.values ?? []));
    checkFinite(transformer, values, hook);
    const width = values.length / (sharesFirst ? fewer : tokens + filler.length);
    let end = shared * width;
    return prompts.map(({ length }) => {
      const start = end;
      end += (length - shared) * width;
      return concatFloats([values.subarray(0, shared * width), values.subarray(start, end)]);
    });
  });
}
