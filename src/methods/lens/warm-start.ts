/**
 * Translators by ridge regression of the final vector on each depth's. It never reads the unembedding, so a token costs
 * a small part of what it does in a step on the KL.
 *
 * The final norm drops a vector's length, so only directions are fitted: y = final / ‖final‖ on x = [h, 1] / ‖h‖.
 */
import { range, rowLengths, unitRows } from "../../common/arrays.ts";
import { breathe } from "../../common/task.ts";
import { Cholesky } from "../../dictionaries/nnls/cholesky.ts";
import type { Backend } from "../../tensor/backend.ts";
import { matmul, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Translator } from "./stream.ts";
import type { Stream } from "./unembed.ts";

/** The prior weighs as much as this many tokens for each coordinate. */
const RIDGE = 0.5;
/** Below this share of the diagonal, f32 sums cannot tell a direction from none. */
const LEAST_RIDGE = 1e-4;

export class Regression {
  readonly #width: number;
  /** For each depth, Σ x xᵀ [width + 1, width + 1] and Σ y xᵀ [width, width + 1]. */
  readonly #sums: { xx: Float32Array; yx: Float32Array }[];
  #tokens = 0;

  constructor(translators: number, width: number) {
    this.#width = width;
    this.#sums = range(translators).map(() => ({
      xx: new Float32Array((width + 1) ** 2),
      yx: new Float32Array(width * (width + 1)),
    }));
  }

  async add(backend: Backend, stream: Stream): Promise<void> {
    const width = this.#width;
    const y = unitRows(stream[stream.length - 1], width);
    for (const [depth, sums] of this.#sums.entries()) {
      const [xx, yx] = await scope(() => {
        const columns = transpose(Tensor.from(backend, inputsOf(stream[depth], width), width + 1));
        const targets = transpose(Tensor.from(backend, y, width));
        return Promise.all([matmul(columns, columns).read(), matmul(targets, columns).read()]);
      });
      for (let i = 0; i < xx.length; i++) sums.xx[i] += xx[i];
      for (let i = 0; i < yx.length; i++) sums.yx[i] += yx[i];
    }
    this.#tokens += y.length / width;
  }

  /**
   * Fills one depth's translator. Each row is drawn towards the fit of its coordinate on itself alone: nearly the identity
   * in late layers, and the mean in early ones, whose identity is nonsense.
   */
  async solve(depth: number, { weight, bias }: Translator, signal: AbortSignal): Promise<void> {
    const [width, { xx, yx }] = [this.#width, this.#sums[depth]];
    const size = width + 1;
    const share = Math.max(LEAST_RIDGE, (RIDGE * width) / this.#tokens);
    const ridge = range(size).map((i) => share * xx[i * size + i] || 1);
    const factor = new Cholesky();
    for (let i = 0; i < size; i++) {
      await breathe();
      const row = Float64Array.from(xx.subarray(i * size, i * size + i + 1));
      row[i] += ridge[i];
      factor.add(row);
    }
    for (let i = 0; i < width; i++) {
      await breathe();
      signal.throwIfAborted();
      const row = Float64Array.from(yx.subarray(i * size, (i + 1) * size));
      const [own, mixed, constant] = [xx[i * size + i], xx[i * size + width], xx[size * size - 1]];
      const determinant = own * constant * (1 + LEAST_RIDGE) - mixed ** 2 || 1;
      const slope = (row[i] * constant - row[width] * mixed) / determinant;
      row[width] += (ridge[width] * (row[width] - slope * mixed)) / (constant || 1);
      row[i] += ridge[i] * slope;
      factor.solve(row);
      // A translator adds to h.
      row[i] -= 1;
      weight.set(row.subarray(0, width), i * width);
      bias[i] = row[width];
    }
  }
}

/** h [tokens, width] → [h, 1] / ‖h‖: [tokens, width + 1]. */
function inputsOf(h: Float32Array, width: number): Float32Array {
  const x = new Float32Array((h.length / width) * (width + 1));
  for (const [row, length] of rowLengths(h, width).entries()) {
    if (length === 0) continue;
    for (let i = 0; i < width; i++) x[row * (width + 1) + i] = h[row * width + i] / length;
    x[row * (width + 1) + width] = 1 / length;
  }
  return x;
}
