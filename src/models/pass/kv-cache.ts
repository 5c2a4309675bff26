import type { Backend } from "../../tensor/backend.ts";
import { scatter } from "../../tensor/ops/index.ts";
import { Tensor, unscoped } from "../../tensor/tensor.ts";
import { BATCH_TOKENS, type Batch } from "./batch.ts";

/** The keys and values of some sequences so far, so that a later pass computes only their new tokens. */
export class KvCache {
  readonly #backend: Backend;
  /** Of each sequence. */
  readonly #capacity: number;
  /** By layer: [sequences × capacity, nKvHeads × dHead]. */
  readonly #layers: { k: Tensor; v: Tensor }[] = [];
  readonly #lengths: Uint32Array;

  constructor(backend: Backend, capacity: number, sequences = 1) {
    this.#backend = backend;
    this.#capacity = capacity;
    this.#lengths = new Uint32Array(sequences);
  }

  /** The batches that add each list of tokens to its sequence. Each must be run, in order. */
  *extend(...additions: number[][]): Generator<Batch> {
    if (additions.some(({ length }, sequence) => this.#lengths[sequence] + length > this.#capacity))
      throw new Error(`A sequence outgrew its cache of ${this.#capacity} tokens.`);
    const all = additions.flat();
    const owners = additions.flatMap((tokens, sequence) => tokens.map(() => sequence));
    for (let start = 0; start < all.length; start += BATCH_TOKENS) {
      const sequences = Uint32Array.from(owners.slice(start, start + BATCH_TOKENS));
      yield {
        tokens: Uint32Array.from(all.slice(start, start + BATCH_TOKENS)),
        sequences,
        positions: sequences.map((sequence) => this.#lengths[sequence]++),
        firstRows: sequences.map((sequence) => sequence * this.#capacity),
        span: this.#capacity,
        cache: this,
      };
    }
  }

  /** Stores a batch's keys and values at `rows`, and returns those of the whole sequences. */
  store(layer: number, rows: Tensor, k: Tensor, v: Tensor): { k: Tensor; v: Tensor } {
    const layout = { rows: this.#lengths.length * this.#capacity, cols: k.cols, dtype: k.dtype };
    this.#layers[layer] ??= unscoped(() => ({
      k: new Tensor(this.#backend, layout),
      v: new Tensor(this.#backend, layout),
    }));
    const all = this.#layers[layer];
    scatter(all.k, rows, k);
    scatter(all.v, rows, v);
    return all;
  }

  dispose(): void {
    for (const { k, v } of this.#layers) {
      k.dispose();
      v.dispose();
    }
  }
}
