/** The WebAssembly back end. A buffer is an address in the pool's memory, and every op has finished when it returns. */
import { breathe } from "../../common/task.ts";
import { type Attention, type Backend, BINARY_OPS, MASKED, UNARY_OPS, type View } from "../backend.ts";
import { rowBytes } from "../dtype.ts";
import type { SparseRows } from "../sparse.ts";
import { Multiplier, stored, type TileRows } from "./multiplier.ts";
import { createPool, type Pool, type PoolOptions } from "./pool.ts";

type Matrix = View<number>;

const size = (x: Matrix): number => x.rows * x.cols;
const heads = ({ places, nHeads, nKvHeads, dHead, span, window, sharesFirst }: Attention<Matrix>): number[] => [
  places.buffer,
  nHeads,
  nKvHeads,
  dHead,
  span,
  window,
  sharesFirst ? 1 : 0,
];

export async function createWasmBackend(options: PoolOptions & { tileRows?: TileRows }): Promise<Backend<number>> {
  const pool = await createPool(options);
  const { heap, threads, relaxed, run, dispose } = pool;
  const multiplier = new Multiplier(pool, options.threads, options.tileRows);

  const floats = (x: Matrix): Float32Array => new Float32Array(heap.memory.buffer, x.buffer, size(x));
  return {
    name: "wasm",
    description:
      `WebAssembly${relaxed ? "" : " without relaxed SIMD"}, ` + `${threads} ${threads === 1 ? "thread" : "threads"}`,

    allocate: (layout) => heap.allocate(layout.rows * rowBytes(layout)),
    free: (address) => heap.free(address),
    write(into, firstRow, bytes) {
      new Uint8Array(heap.memory.buffer, into.buffer, into.rows * rowBytes(into)).set(bytes, firstRow * rowBytes(into));
    },
    read: async (x) => floats(x).slice(),
    readSparse: async (x) => readSparse(pool, x),
    pace: breathe,
    dispose,

    matmul: (out, x, w) => multiplier.multiply(out, x, w),
    thresholdedMatmul: (...operands) => multiplier.screen(...operands),
    sparseMatmul(out, { offsets, indices, values }, w) {
      const codes = [offsets.buffer, indices.buffer, values.buffer];
      heap.withScratch(options.threads * w.cols, (scratch) =>
        run("sparseMatmul", out.rows, values.rows * w.cols, out.buffer, ...stored(w), w.cols, ...codes, scratch),
      );
    },
    gather: (out, table, rows) =>
      run("gather", out.rows, size(out), out.buffer, ...stored(table), out.cols, rows.buffer),
    scatter: (into, x, rows) => run("scatter", x.rows, size(x), into.buffer, x.buffer, x.cols, rows.buffer),
    pairDot: (out, a, b, pairs) =>
      run("pairDot", out.rows, out.rows * a.cols, out.buffer, a.buffer, b.buffer, a.cols, pairs.buffer),
    transpose: (out, x) => run("transpose", Math.ceil(x.rows / 16), size(x), out.buffer, x.buffer, x.rows, x.cols),

    unary: (op, out, x) => run("unary", Math.ceil(size(x) / 4), size(x), UNARY_OPS.indexOf(op), out.buffer, x.buffer),
    binary(op, out, a, b) {
      // Vectors run along a row, so a column is taken as one.
      const [rows, cols, bRows, bCols] = a.cols === 1 ? [1, a.rows, 1, b.rows] : [a.rows, a.cols, b.rows, b.cols];
      const strides = [bRows === 1 ? 0 : bCols, bCols === 1 ? 0 : 1];
      run("binary", rows, size(a), BINARY_OPS.indexOf(op), out.buffer, a.buffer, b.buffer, cols, ...strides);
    },
    rms: (out, x, eps) => run("rms", x.rows, size(x), out.buffer, x.buffer, x.cols, eps),
    rmsNorm: (out, x, gain, eps) => run("rmsNorm", x.rows, size(x), out.buffer, x.buffer, gain.buffer, x.cols, eps),
    topKFloor: (out, x, k) => run("topKFloor", x.rows, size(x) * 8, out.buffer, x.buffer, x.cols, k),
    softmax: (out, x) => run("softmax", x.rows, size(x), out.buffer, x.buffer, x.cols),

    rope(out, x, angles, dHead) {
      run(
        "rope",
        size(x) / dHead,
        size(x),
        out.buffer,
        x.buffer,
        angles.buffer,
        x.cols / dHead,
        dHead,
        angles.cols / 2,
      );
    },
    attentionScores(out, q, k, attention, scale, cap) {
      const [items, cost] = [q.rows * attention.nHeads, size(q) * attention.window];
      run("attentionScores", items, cost, out.buffer, q.buffer, k.buffer, ...heads(attention), scale, cap, MASKED);
    },
    attentionMix(out, pattern, v, attention) {
      const [items, cost] = [out.rows * attention.nHeads, size(out) * attention.window];
      run("attentionMix", items, cost, out.buffer, pattern.buffer, v.buffer, ...heads(attention));
    },
    attentionSpread(out, weights, x, attention) {
      const [items, cost] = [out.rows * attention.nKvHeads, size(x) * attention.window];
      run("attentionSpread", items, cost, out.buffer, weights.buffer, x.buffer, ...heads(attention), x.rows);
    },

    adam(value, m, v, gradient, { rate, beta1, beta2, eps, gain }) {
      const buffers = [value, m, v, gradient].map(({ buffer }) => buffer);
      run("adam", Math.ceil(size(value) / 4), size(value) * 4, ...buffers, rate, 1 - beta1, 1 - beta2, eps, gain);
    },
  };
}

function readSparse({ heap, run }: Pool, x: Matrix): SparseRows {
  const words = (address: number, count: number): Uint32Array => new Uint32Array(heap.memory.buffer, address, count);
  return heap.withScratch(x.rows + 1, (starts) => {
    run("countNonZero", x.rows, size(x), starts + 4, x.buffer, x.cols);
    const sums = words(starts, x.rows + 1).fill(0, 0, 1);
    for (let row = 1; row <= x.rows; row++) sums[row] += sums[row - 1];
    const [offsets, count] = [sums.slice(), sums[x.rows]];
    return heap.withScratch(2 * count + 1, (indices) => {
      const values = indices + count * 4;
      run("compact", x.rows, size(x), indices, values, x.buffer, x.cols, starts);
      const bits = words(values, count).slice();
      return { cols: x.cols, offsets, indices: words(indices, count).slice(), values: new Float32Array(bits.buffer) };
    });
  });
}
