/** Directions to steer along, and the arithmetic on them. */
import { dot, sum, times } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Random } from "../../common/random.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";
import { rowsOf, StoredActivations } from "../activations/stored.ts";

export const normOf = (vector: Float32Array): number => Math.sqrt(dot(vector, vector));
export const withNorm = (vector: Float32Array, norm: number): Float32Array =>
  times(vector, norm / (normOf(vector) || 1));
export const minus = (a: Float32Array, b: Float32Array): Float32Array => a.map((x, i) => x - b[i]);

export function meanOf(vectors: Float32Array[]): Float32Array {
  return vectors[0].map((_, i) => sum(vectors.map((vector) => vector[i])) / vectors.length);
}

/** Uniform over directions: normal coordinates, by the Box–Muller transform. */
export function randomDirection(width: number, random: Random): Float32Array {
  const normal = (): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return Float32Array.from({ length: width }, normal);
}

/** Each text's mean vector at a hook, BOS left out. */
export async function pooledVectors(
  source: ActivationSource,
  texts: string[],
  hook: string,
  context: Task & { store: Store },
): Promise<Float32Array[]> {
  const items: Item[] = [];
  for (const [i, text] of texts.entries()) items.push(await source.prepare({ text }, `Prompt ${i + 1} of a set`));
  const stored = new StoredActivations(source, hook, context.store, context);
  await stored.harvest(items);
  const pooled: Float32Array[] = [];
  for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
    for (const [i, activations] of (await stored.read(group)).entries()) {
      const { rows } = await source.content(group[i], group[i].tokens.length);
      pooled.push(rows.length > 0 ? meanOf(rowsOf(activations, rows)) : new Float32Array(activations.width));
    }
  }
  return pooled;
}

export function vectorHook(source: ActivationSource, named: string): string {
  const { name, width } = source.hook(named);
  if (width !== null) return name;
  throw new InputError(
    `${named} has no fixed width, so prompts have no mean there. Choose a hook such as hook_resid_post.`,
  );
}
