/** Sampled weights as one flat array, and as f32 copies that a pass reads in place of the shared model's. */
import { range } from "../../common/arrays.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import { Transformer } from "../../models/transformer.ts";
import { gather } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Selection } from "./selection.ts";

type Part = Selection["parts"][number] & {
  /** Where its runs begin in the flat array. */
  offset: number;
  cols: number;
  /** The whole array, if only some of it is sampled. */
  whole?: Float32Array;
};

/** Quantised weights are dequantised. */
export async function readStart(
  shared: Transformer,
  selection: Selection,
  signal: AbortSignal,
): Promise<{ start: Float32Array; parts: Part[] }> {
  const [start, parts]: [Float32Array, Part[]] = [new Float32Array(selection.size), []];
  let next = 0;
  for (const { array, runs } of selection.parts) {
    signal.throwIfAborted();
    const { w } = await shared.layer({ w: array });
    const values = await scope(() => gather(w, Uint32Array.from(range(w.rows))).read());
    const offset = next;
    for (const [first, end] of runs) {
      start.set(values.subarray(first, end), next);
      next += end - first;
    }
    parts.push({ array, runs, offset, cols: w.cols, whole: next - offset < values.length ? values : undefined });
  }
  return { start, parts };
}

export class Overlay extends Transformer {
  readonly #shared: Transformer;
  readonly #parts: Part[];
  /** In the order of the parts. */
  readonly #own = new Map<StoredArray, Tensor>();

  constructor(shared: Transformer, parts: Part[]) {
    super(shared.model, shared.backend);
    this.#shared = shared;
    this.#parts = parts;
  }

  /** Once, before any pass. */
  load(weights: Float32Array): void {
    for (const { array, runs, offset, cols, whole } of this.#parts) {
      let next = offset;
      for (const [first, end] of runs) {
        whole?.set(weights.subarray(next, next + end - first), first);
        next += end - first;
      }
      this.#own.set(array, Tensor.from(this.backend, whole ?? weights.subarray(offset, next), cols));
    }
  }

  tensors(): Tensor[] {
    return [...this.#own.values()];
  }

  /** Adds `factor` times the sampled entries of `values`, which is shaped like `tensor`, to their places in `flat`. */
  addSampled(flat: Float32Array, tensor: Tensor, values: Float32Array, factor: number): void {
    const { offset, runs } = this.#parts[this.tensors().indexOf(tensor)];
    let next = offset;
    for (const [first, end] of runs) for (let i = first; i < end; i++) flat[next++] += factor * values[i];
  }

  override async lookUp(table: StoredArray, rows: Uint32Array): Promise<Tensor> {
    const own = this.#own.get(table);
    return own ? gather(own, rows) : this.#shared.lookUp(table, rows);
  }

  override async layer({ w, b }: Layer<StoredArray>): Promise<Layer<Tensor>> {
    const load = async (array: StoredArray): Promise<Tensor> =>
      this.#own.get(array) ?? (await this.#shared.layer({ w: array })).w;
    return { w: await load(w), b: b && (await load(b)) };
  }

  override dispose(): void {
    for (const tensor of this.#own.values()) tensor.dispose();
  }
}
