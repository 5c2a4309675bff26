/**
 * The training rows as a probe is fitted on them: centred, and scaled to unit variance if asked. Both happen inside
 * the products, so sparse rows stay sparse.
 */
import { range, sum } from "../../common/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import { div, matmul, sub, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { countOf, eachEntry, isSparse, type Rows } from "./bags.ts";

export interface Planes {
  /** [outputs, cols] */
  weights: Float64Array;
  /** [outputs] */
  bias: Float64Array;
}

/**
 * Below so many numbers, a trip to the back end costs more than the product. Raw activations stay here for longer:
 * their columns differ so much in size that the back end's f32 costs digits.
 */
const WORTH_UPLOADING = { scaled: 2 ** 16, raw: 2 ** 20 };

export class Design {
  readonly count: number;
  readonly cols: number;
  /** Each [cols]. A column that never varies has the scale 1. */
  readonly mean: Float64Array;
  readonly scale: Float64Array;
  /** [cols], after scaling. */
  readonly variance: Float64Array;
  readonly #rows: Rows;
  readonly #backend?: Backend;
  #uploaded?: { x: Tensor; turned: Tensor };

  constructor(rows: Rows, standardize: boolean, backend?: Backend) {
    [this.#rows, this.count, this.cols] = [rows, countOf(rows), rows.cols];
    if (!isSparse(rows) && rows.values.length >= WORTH_UPLOADING[standardize ? "scaled" : "raw"])
      this.#backend = backend;
    this.mean = weighRows(rows, new Float64Array(this.count).fill(1)).map((total) => total / this.count);
    const variance = squaredDeviations(rows, this.mean).map((squares, col) =>
      squares / this.count > (1e-10 * this.mean[col]) ** 2 ? squares / this.count : 0,
    );
    this.scale = variance.map((value) => (standardize && value > 0 ? Math.sqrt(value) : 1));
    this.variance = variance.map((value, col) => value / this.scale[col] ** 2);
  }

  /** A typical column's standard deviation. */
  get spread(): number {
    return Math.sqrt(sum(this.variance) / this.cols) || 1;
  }

  /** W [k, cols] → W · Xᵀ [k, count], or [k, some] for some rows. */
  async times(W: Float64Array, some?: number[]): Promise<Float64Array> {
    if (this.#backend && !some) return product(W, this.#upload(this.#backend).x);
    const count = some?.length ?? this.count;
    const out = new Float64Array((W.length / this.cols) * count);
    for (const k of range(W.length / this.cols)) {
      const w = this.scale.map((scale, col) => W[k * this.cols + col] / scale);
      const atMean = inner(w, this.mean);
      for (let i = 0; i < count; i++) out[k * count + i] = rowDot(this.#rows, some ? some[i] : i, w) - atMean;
    }
    return out;
  }

  /** G [k, count], or [k, some] → G · X [k, cols]. */
  async weigh(G: Float64Array, some?: number[]): Promise<Float64Array> {
    if (this.#backend && !some) return product(G, this.#upload(this.#backend).turned);
    const count = some?.length ?? this.count;
    const out = new Float64Array((G.length / count) * this.cols);
    for (const k of range(G.length / count)) {
      const g = G.subarray(k * count, (k + 1) * count);
      const [sums, total] = [weighRows(this.#rows, g, some), sum(g)];
      for (let col = 0; col < this.cols; col++)
        out[k * this.cols + col] = (sums[col] - total * this.mean[col]) / this.scale[col];
    }
    return out;
  }

  /** [count, kept]: some columns, written out. */
  dense(kept: number[]): Float32Array {
    const places = new Int32Array(this.cols).fill(-1);
    for (const [place, col] of kept.entries()) places[col] = place;
    const atZero = kept.map((col) => -this.mean[col] / this.scale[col]);
    const out = new Float32Array(this.count * kept.length);
    for (let row = 0; row < this.count; row++) {
      out.set(atZero, row * kept.length);
      eachEntry(this.#rows, row, (col, value) => {
        if (places[col] >= 0) out[row * kept.length + places[col]] = (value - this.mean[col]) / this.scale[col];
      });
    }
    return out;
  }

  /** Planes in these coordinates → the same planes for rows as they were given. */
  onRawRows({ weights: scaled, bias }: Planes): Planes {
    const { cols, mean, scale } = this;
    const weights = scaled.map((w, i) => w / scale[i % cols]);
    return { weights, bias: bias.map((b, k) => b - inner(mean, weights.subarray(k * cols, (k + 1) * cols))) };
  }

  dispose(): void {
    this.#uploaded?.x.dispose();
    this.#uploaded?.turned.dispose();
    this.#uploaded = undefined;
  }

  #upload(backend: Backend): { x: Tensor; turned: Tensor } {
    if (this.#uploaded) return this.#uploaded;
    const up = (values: Float32Array): Tensor => Tensor.from(backend, values, this.cols);
    const [mean, scale] = [new Float32Array(this.mean), new Float32Array(this.scale)];
    const x = scope(() => div(sub(up(this.#rows.values), up(mean)), up(scale)));
    this.#uploaded = { x, turned: transpose(x) };
    return this.#uploaded;
  }
}

async function product(a: Float64Array, b: Tensor): Promise<Float64Array> {
  return new Float64Array(await scope(() => matmul(Tensor.from(b.backend, new Float32Array(a), b.cols), b).read()));
}

export function inner(a: Float64Array, b: Float64Array): number {
  // Four sums, so that an addition need not wait for the one before.
  let p = 0;
  let q = 0;
  let r = 0;
  let s = 0;
  let i = 0;
  for (const end = a.length - 3; i < end; i += 4) {
    p += a[i] * b[i];
    q += a[i + 1] * b[i + 1];
    r += a[i + 2] * b[i + 2];
    s += a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) p += a[i] * b[i];
  return p + q + r + s;
}

/** `w`: [cols]. */
export function rowDot(rows: Rows, row: number, w: Float64Array): number {
  const { cols, values } = rows;
  let total = 0;
  if (isSparse(rows))
    for (let i = rows.offsets[row]; i < rows.offsets[row + 1]; i++) total += values[i] * w[rows.indices[i]];
  else for (let col = 0, i = row * cols; col < cols; col++, i++) total += values[i] * w[col];
  return total;
}

/** Σ g[i] × row i, or × row some[i]: [cols]. */
function weighRows(rows: Rows, g: Float64Array, some?: number[]): Float64Array {
  const { cols, values } = rows;
  const sums = new Float64Array(cols);
  for (let place = 0; place < g.length; place++) {
    const row = some ? some[place] : place;
    const weight = g[place];
    if (isSparse(rows))
      for (let i = rows.offsets[row]; i < rows.offsets[row + 1]; i++) sums[rows.indices[i]] += weight * values[i];
    else for (let col = 0, i = row * cols; col < cols; col++, i++) sums[col] += weight * values[i];
  }
  return sums;
}

function squaredDeviations(rows: Rows, mean: Float64Array): Float64Array {
  const { cols, values } = rows;
  const squares = new Float64Array(cols);
  if (!isSparse(rows)) {
    for (let start = 0; start < values.length; start += cols)
      for (let col = 0; col < cols; col++) {
        const deviation = values[start + col] - mean[col];
        squares[col] += deviation * deviation;
      }
    return squares;
  }
  const zeros = new Float64Array(cols).fill(countOf(rows));
  for (const [i, col] of rows.indices.entries()) {
    squares[col] += (values[i] - mean[col]) ** 2;
    zeros[col]--;
  }
  return squares.map((total, col) => total + zeros[col] * mean[col] ** 2);
}
