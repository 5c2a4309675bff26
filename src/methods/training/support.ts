/**
 * The only dense work of a step: finding the entries [batch, width] that the loss depends on. All else, the whole
 * backward pass included, is done on those alone.
 */
import { sum } from "../../common/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import {
  add,
  filled,
  jumpRelu,
  matmul,
  mul,
  reshape,
  shift,
  sub,
  thresholdedMatmul,
  topK,
  transpose,
  unary,
} from "../../tensor/ops/index.ts";
import { mapValues, SparseBuilder, type SparseRows, stackRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { JUMP_KERNELS } from "./jump-kernels.ts";
import type { Recipe } from "./recipe.ts";
import type { Weights } from "./weights.ts";

export interface Support {
  /** Their pre-activations. There is at least one. */
  entries: SparseRows;
  /** JumpReLU's, as they are now: [width]. */
  thresholds?: Float32Array;
  /** BatchTopK's least activation. */
  cutoff?: number;
  /** Multi-TopK's second code. */
  wider?: Support;
}

/** So that the dense pre-activations stay in a core's cache, or nearly. */
const NUMBERS_AT_ONCE = 2 ** 21;
/** Gao et al. (2024). */
export const MULTI_TOP_K = { multiple: 4, weight: 1 / 8 };

/** An SAE's encoder subtracts `b_dec`; a transcoder's has none. */
export type Encoder = Pick<Weights<Tensor>, "W_enc" | "b_enc" | "W_glu" | "b_glu" | "threshold"> & { b_dec?: Tensor };

/** u [rows, dIn] → z [rows, features], for the given rows of the weights. */
export function preActivations(u: Tensor, { W_enc, b_enc, W_glu, b_glu }: Encoder): Tensor {
  const linear = (W: Tensor, b: Tensor): Tensor => add(matmul(u, W), transpose(b));
  return W_glu && b_glu ? mul(linear(W_enc, b_enc), unary("sigmoid", linear(W_glu, b_glu))) : linear(W_enc, b_enc);
}

/** Picks among the pre-activations of a batch x [batch, dIn], which is scaled. */
export class Sieve {
  readonly #x: Float32Array | Tensor;
  readonly #encoder: Encoder;

  constructor(x: Float32Array | Tensor, encoder: Encoder) {
    this.#x = x;
    this.#encoder = encoder;
  }

  async above(floor: number): Promise<Support> {
    const { backend, rows: width } = this.#encoder.W_enc;
    return { entries: nonEmpty(await this.#read((u) => this.#over(u, filled(backend, 1, width, floor)))) };
  }

  /** The `count` largest of each run of `among` features. */
  async largest(count: number, among: number): Promise<Support> {
    const top = (u: Tensor): Tensor => topK(reshape(preActivations(u, this.#encoder), among), count);
    return { entries: nonEmpty(await this.#read((u) => reshape(top(u), this.#encoder.W_enc.rows))) };
  }

  /** Those above their thresholds, or near enough below for the kernel to feel them. */
  async nearThresholds({ kernel, bandwidth }: Pick<Recipe, "kernel" | "bandwidth">): Promise<Support> {
    const { threshold = missing() } = this.#encoder;
    const near = this.#read((u) => this.#over(u, shift(transpose(threshold), -JUMP_KERNELS[kernel].reach * bandwidth)));
    const [entries, thresholds] = await Promise.all([near, threshold.read()]);
    return { entries: nonEmpty(entries), thresholds };
  }

  /** floors [1, width] */
  #over(u: Tensor, floors: Tensor): Tensor {
    const { W_glu, W_enc, b_enc } = this.#encoder;
    return W_glu
      ? jumpRelu(preActivations(u, this.#encoder), floors)
      : thresholdedMatmul(u, W_enc, transpose(b_enc), floors);
  }

  async #read(sifted: (u: Tensor) => Tensor): Promise<SparseRows> {
    const [x, { W_enc, b_dec }] = [this.#x, this.#encoder];
    const { backend, rows: width, cols: dIn } = W_enc;
    const read = (rows: () => Tensor): Promise<SparseRows> =>
      scope(() => backend.readSparse(sifted(b_dec ? sub(rows(), b_dec) : rows())));
    if (x instanceof Tensor) return read(() => x);
    const length = Math.ceil(NUMBERS_AT_ONCE / width) * dIn;
    const parts: Promise<SparseRows>[] = [];
    for (let start = 0; start < x.length; start += length)
      parts.push(read(() => Tensor.from(backend, x.subarray(start, start + length), dIn)));
    const all = await Promise.all(parts);
    return all.length === 1 ? all[0] : stackRows(all, width);
  }
}

export type AnySieve = Pick<Sieve, "above" | "largest" | "nearThresholds">;

/** The same, for pre-activations z [batch, width] that no encoder gives. `threshold` is [width, 1]. */
export class DenseSieve implements AnySieve {
  readonly #z: Tensor;
  readonly #threshold?: Tensor;

  constructor(z: Tensor, threshold?: Tensor) {
    this.#z = z;
    this.#threshold = threshold;
  }

  above(floor: number): Promise<Support> {
    return this.#read((z) => jumpRelu(z, filled(z.backend, 1, 1, floor)));
  }

  largest(count: number, among: number): Promise<Support> {
    return this.#read((z) => reshape(topK(reshape(z, among), count), z.cols));
  }

  async nearThresholds({ kernel, bandwidth }: Pick<Recipe, "kernel" | "bandwidth">): Promise<Support> {
    const threshold = this.#threshold ?? missing();
    const near = this.#read((z) => jumpRelu(z, shift(transpose(threshold), -JUMP_KERNELS[kernel].reach * bandwidth)));
    const [support, thresholds] = await Promise.all([near, threshold.read()]);
    return { ...support, thresholds };
  }

  async #read(sifted: (z: Tensor) => Tensor): Promise<Support> {
    return { entries: nonEmpty(await scope(() => this.#z.backend.readSparse(sifted(this.#z)))) };
  }
}

/** The `wanted` largest positive pre-activations of all the sieves together. `lastCutoff` only saves time. */
export async function batchTopK(sieves: AnySieve[], wanted: number, lastCutoff: number): Promise<Support[]> {
  const above = (floor: number): Promise<Support[]> => Promise.all(sieves.map((sieve) => sieve.above(floor)));
  const count = (some: Support[]): number => sum(some.map(({ entries }) => entries.values.length));
  let found = await above(0.75 * lastCutoff);
  if (count(found) < wanted + sieves.length - 1 && lastCutoff > 0) found = await above(0);
  const values = new Float32Array(count(found));
  for (const [i, { entries }] of found.entries()) values.set(entries.values, count(found.slice(0, i)));
  const cutoff = values.sort()[Math.max(0, values.length - wanted)];
  return found.map(({ entries }) => ({ entries: nonEmpty(mapValues(entries, (z) => (z >= cutoff ? z : 0))), cutoff }));
}

/** x [batch, dIn], scaled. */
export async function supportOf(
  x: Float32Array,
  weights: Weights<Tensor>,
  recipe: Recipe,
  { k, lastCutoff }: { k: number; lastCutoff: number },
): Promise<Support> {
  const { architecture, dIn, width } = recipe;
  const sieve = new Sieve(x, weights);
  switch (architecture) {
    case "standard":
    case "gated":
      return sieve.above(0);
    case "groupmax":
      return sieve.largest(1, width / k);
    case "jumprelu":
      return sieve.nearThresholds(recipe);
    case "batchtopk":
    case "matryoshka":
      return (await batchTopK([sieve], (k * x.length) / dIn, lastCutoff))[0];
    default: {
      const wider = recipe.multiTopK
        ? await sieve.largest(Math.min(width, MULTI_TOP_K.multiple * k), width)
        : undefined;
      return { ...(await sieve.largest(k, width)), wider };
    }
  }
}

/** Adds to `fired` [width] on how many rows each feature did, of those where `mask` is not 0. */
export function countFirings(fired: Float32Array, { entries, thresholds }: Support, mask?: Float32Array): void {
  const { offsets, indices, values } = entries;
  for (let row = 0; row + 1 < offsets.length; row++) {
    if (mask?.[row] === 0) continue;
    for (let i = offsets[row]; i < offsets[row + 1]; i++)
      if (values[i] > (thresholds?.[indices[i]] ?? 0)) fired[indices[i]]++;
  }
}

/** A constant for each entry: [entries, 1]. */
export function perEntry(
  backend: Backend,
  { entries }: Support,
  value: (z: number, feature: number) => number,
): Tensor {
  return Tensor.from(
    backend,
    entries.values.map((z, i) => value(z, entries.indices[i])),
    1,
  );
}

export function missing(): never {
  throw new Error("The weights do not fit the architecture.");
}

/** A tensor cannot be empty, so a batch in which nothing fires gets one entry, which is inactive. */
function nonEmpty(entries: SparseRows): SparseRows {
  if (entries.values.length > 0) return entries;
  const one = new SparseBuilder();
  one.push(0, 0);
  for (let row = 1; row < entries.offsets.length; row++) one.endRow();
  return one.finish(entries.cols);
}
