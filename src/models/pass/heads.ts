/** Attention's linear maps, taken apart by head. They cost `heads` times as much, so only a hook asks for them. */
import { range } from "../../common/arrays.ts";
import { gather, matmul, mul, reshape, sparseMatmul } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";

const indices = (count: number, at: (i: number) => number): Uint32Array => Uint32Array.from(range(count), at);

/** x [tokens, width] → a copy for each head, side by side: [tokens, heads × width]. */
export function copyForHeads(x: Tensor, heads: number): Tensor {
  const rows = indices(x.rows * heads, (row) => Math.floor(row / heads));
  return reshape(gather(x, rows), heads * x.cols);
}

/** Each head reads its own input. x [tokens, heads × dModel], w [heads × dHead, dModel] → [tokens, heads × dHead]. */
export function readByHead(x: Tensor, w: Tensor): Tensor {
  const heads = x.cols / w.cols;
  const all = reshape(matmul(reshape(x, w.cols), w), w.rows / heads); // [tokens × inputs × heads, dHead]
  const own = indices(x.rows * heads, (row) => row * heads + (row % heads));
  return reshape(gather(all, own), w.rows);
}

/** What each head writes. z [tokens, heads × dHead], w [dModel, heads × dHead] → [tokens, heads × dModel]. */
export function writeByHead(z: Tensor, w: Tensor, heads: number): Tensor {
  const dHead = z.cols / heads;
  const ones = new Float32Array(heads * z.cols);
  for (const head of range(heads)) ones.fill(1, head * (z.cols + dHead), head * (z.cols + dHead) + dHead);
  const ofHead = indices(z.rows * heads, (row) => row % heads);
  const alone = mul(reshape(copyForHeads(z, heads), z.cols), gather(Tensor.from(z.backend, ones, z.cols), ofHead));
  return reshape(matmul(alone, w), heads * w.rows);
}

/** [tokens, heads × width] → [tokens, width]. */
export function sumHeads(x: Tensor, heads: number): Tensor {
  const count = x.rows * heads;
  const ones = {
    cols: count,
    offsets: indices(x.rows + 1, (row) => row * heads),
    indices: indices(count, (row) => row),
    values: new Float32Array(count).fill(1),
  };
  return sparseMatmul(ones, reshape(x, x.cols / heads));
}
