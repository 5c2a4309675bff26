import { allFinite } from "../../common/arrays.ts";
import { BackendError } from "../../common/errors.ts";
import type { Hook, Hooks } from "../hooks/hooks.ts";
import type { Activations } from "../source.ts";
import type { AnyTransformer } from "../transformer.ts";
import type { Batch } from "./batch.ts";
import { type ForwardOptions, forward } from "./forward.ts";

/**
 * One pass, with the activations [batch's tokens, width] at `names`, in the order of the pass. Where one of `hooks`
 * replaces an activation, the cache holds the replacement. Give `stopAt: lastHook(names)` to compute no more than that.
 */
export async function runWithCache(
  transformer: AnyTransformer,
  batch: Batch,
  names: readonly string[],
  options: Omit<ForwardOptions, "hooks"> & { hooks?: Hooks },
): Promise<{ cache: Map<string, Activations>; logits: Float32Array }> {
  const reads = new Map<string, Promise<Activations>>();
  const hooks = new Map<string, Hook>(options.hooks);
  for (const name of names) {
    hooks.set(name, (given) => {
      const activation = options.hooks?.get(name)?.(given, batch) ?? given;
      const read = activation.read().then((values) => ({ values, width: activation.cols }));
      // If the pass fails first, nothing waits for it.
      read.catch(() => {});
      reads.set(name, read);
      return activation;
    });
  }
  const logits = await forward(transformer, batch, { ...options, hooks });
  const missed = names.find((name) => !reads.has(name));
  if (missed) throw new Error(`The pass never reached ${missed}.`);
  const cache = new Map<string, Activations>();
  for (const [name, read] of reads) cache.set(name, await read);
  return { cache, logits };
}

/** A NaN would pass through an SAE as silence, and through JSON as null. */
export function checkFinite({ model, backend }: AnyTransformer, values: Float32Array, hook: string): void {
  if (allFinite(values)) return;
  throw new BackendError(
    `${model.title} gave values that are not numbers at ${hook}, on ${backend.description}. ` +
      "Try the other back end; if it does the same, the model's file is damaged.",
  );
}
