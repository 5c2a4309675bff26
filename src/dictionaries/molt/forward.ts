/** A MOLT's transforms, as ops that a tape can follow. Only those whose gates are open cost anything. */
import { sum } from "../../common/arrays.ts";
import { gather, mul, sampledMatmul, sparseMatmul } from "../../tensor/ops/index.ts";
import type { Pattern } from "../../tensor/sparse.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { startsOf } from "./molt.ts";

export interface Transforms {
  ranks: number[];
  /** [Σ ranks, dModel] */
  V: Tensor;
  U: Tensor;
}

/** Σ g[t] × u · V_tᵀ · U_t, for u [rows, dModel]. `open` [rows, transforms] has an entry or more; g is [entries, 1]. */
export function transformed({ ranks, V, U }: Transforms, u: Tensor, open: Pattern, g: Tensor): Tensor {
  const starts = startsOf(ranks);
  // An entry becomes one for each row of its transform.
  const firsts = startsOf(Array.from(open.indices, (t) => ranks[t]));
  const [indices, owners] = [0, 1].map(() => new Uint32Array(firsts[open.indices.length]));
  for (const [entry, t] of open.indices.entries()) {
    owners.fill(entry, firsts[entry], firsts[entry + 1]);
    for (let i = 0; i < ranks[t]; i++) indices[firsts[entry] + i] = starts[t] + i;
  }
  const latents = { cols: V.rows, offsets: open.offsets.map((entry) => firsts[entry]), indices };
  return sparseMatmul({ ...latents, values: mul(sampledMatmul(u, V, latents), gather(g, owners)) }, U);
}

/**
 * [transforms, 1]: the square of the Frobenius norm of each V_tᵀ · U_t. That is Σ (V_t · V_tᵀ) × (U_t · U_tᵀ), which
 * takes rank² products in place of dModel².
 */
export function squaredNorms({ ranks, V, U }: Transforms): Tensor {
  const entries = sum(ranks.map((rank) => rank * rank));
  const blocks = { cols: V.rows, offsets: new Uint32Array(V.rows + 1), indices: new Uint32Array(entries) };
  const ends = new Uint32Array(ranks.length + 1);
  let [row, entry] = [0, 0];
  for (const [t, rank] of ranks.entries()) {
    for (const first = row; row < first + rank; blocks.offsets[++row] = entry)
      for (let i = 0; i < rank; i++) blocks.indices[entry++] = first + i;
    ends[t + 1] = entry;
  }
  const products = mul(sampledMatmul(V, V, blocks), sampledMatmul(U, U, blocks));
  const byTransform = { cols: entries, offsets: ends, indices: blocks.indices.map((_, i) => i) };
  return sparseMatmul({ ...byTransform, values: new Float32Array(entries).fill(1) }, products);
}
