import type { Attention, Backend } from "../../tensor/backend.ts";
import { Tensor, unscoped } from "../../tensor/tensor.ts";
import type { ModelConfig } from "../config.ts";
import type { Hooks, Site } from "../hooks/hooks.ts";
import type { Batch } from "./batch.ts";

export interface PassOptions {
  hooks: Hooks;
  /** The name of the hook after which nothing more is computed. */
  stopAt?: string;
  signal: AbortSignal;
}

/** Thrown at `stopAt`, to leave the pass from wherever it is. */
export const STOP = Symbol("the pass reached its last hook");

/** The state of one forward pass: where it is, its hooks, and the tables that all its layers share. */
export class Pass {
  readonly config: ModelConfig;
  readonly batch: Batch;
  /** The block being computed; −1 outside the blocks. */
  layer = -1;
  readonly #backend: Backend;
  readonly #options: PassOptions;
  readonly #places: Tensor;
  readonly #owned: Tensor[] = [];
  readonly #angles = new Map<Float32Array, Tensor>();
  #cacheRows?: Tensor;

  constructor(backend: Backend, config: ModelConfig, batch: Batch, options: PassOptions) {
    this.config = config;
    this.batch = batch;
    this.#backend = backend;
    this.#options = options;
    const lastSeen = config.encoder ? lastPositions(batch) : batch.positions;
    const places = Uint32Array.from(
      { length: batch.tokens.length * 2 },
      (_, i) => (i % 2 ? lastSeen : batch.firstRows)[i >> 1],
    );
    this.#places = this.own(Tensor.from(backend, places, 2));
  }

  hook(site: Site, activation: Tensor): Tensor {
    const name = this.#name(site);
    const result = this.#options.hooks.get(name)?.(activation, this.batch) ?? activation;
    if (name === this.#options.stopAt) throw STOP;
    return result;
  }

  isHooked(site: Site): boolean {
    return this.#options.hooks.has(this.#name(site));
  }

  /** Who may attend to whom in this layer. */
  attention(): Attention<Tensor> {
    const { nHeads, nKvHeads, dHead, layers } = this.config;
    const { span, sharesFirst } = this.batch;
    const window = Math.min(layers[this.layer].window, span);
    return { places: this.#places, nHeads, nKvHeads, dHead, span, window, sharesFirst };
  }

  /** [tokens, 1]: where each token's key and value go in a cache. Uploaded once, since that interrupts a GPU's pass. */
  cacheRows(): Tensor {
    const { positions, firstRows } = this.batch;
    this.#cacheRows ??= this.own(
      unscoped(() =>
        Tensor.from(
          this.#backend,
          positions.map((position, i) => firstRows[i] + position),
          1,
        ),
      ),
    );
    return this.#cacheRows;
  }

  /** This layer's table for `rope`. It is computed here because a GPU's sine is only accurate near 0. */
  angles(): Tensor | undefined {
    const { frequencies } = this.config.layers[this.layer];
    if (!frequencies) return undefined;
    const known = this.#angles.get(frequencies);
    if (known) return known;
    const half = frequencies.length;
    const table = new Float32Array(this.batch.positions.length * half * 2);
    this.batch.positions.forEach((position, row) => {
      for (let i = 0; i < half; i++) {
        // Rounded as PyTorch rounds it, which matters at late positions.
        const angle = Math.fround(position * frequencies[i]);
        table[row * half * 2 + i] = Math.cos(angle);
        table[row * half * 2 + half + i] = Math.sin(angle);
      }
    });
    const [values, cols] = this.config.rotatesNeighbours ? [byPair(table, half, this.config), 2] : [table, half * 2];
    const angles = this.own(unscoped(() => Tensor.from(this.#backend, values, cols)));
    this.#angles.set(frequencies, angles);
    return angles;
  }

  /** Frees `tensor` when the pass ends. */
  own(tensor: Tensor): Tensor {
    this.#owned.push(tensor);
    return tensor;
  }

  dispose(): void {
    for (const tensor of this.#owned) tensor.dispose();
  }

  #name(site: Site): string {
    return this.layer < 0 ? site : `blocks.${this.layer}.${site}`;
  }
}

/** [tokens]: the last position of each token's sequence. */
function lastPositions({ sequences, positions, cache, sharesFirst }: Batch): Uint32Array {
  if (cache || sharesFirst) throw new Error("An encoder needs each sequence whole, and apart from the others.");
  const last = new Map(Array.from(sequences, (sequence, row) => [sequence, positions[row]]));
  return sequences.map((sequence) => last.get(sequence) ?? 0);
}

/** A table [tokens, 2 × half] → a cosine and a sine for each pair of each head. Pairs past `half` stand still. */
function byPair(table: Float32Array, half: number, { nHeads, dHead }: ModelConfig): Float32Array {
  return new Float32Array((table.length / half / 2) * nHeads * dHead).map((_, at) => {
    const [row, pair, isSine] = [Math.floor(at / dHead / nHeads), (at % dHead) >> 1, at % 2];
    return pair < half ? table[(2 * row + isSine) * half + pair] : 1 - isSine;
  });
}
