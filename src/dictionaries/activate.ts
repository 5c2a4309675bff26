/**
 * A dictionary's activation rule, in two steps. The back end zeroes what cannot be in the code, a block of features at
 * a time. What is left is sparse, and there the rule is finished, across blocks.
 */
import { maxIndex } from "d3-array";
import { allFinite, range } from "../common/arrays.ts";
import { jumpRelu, topK } from "../tensor/ops/index.ts";
import { denseRow, mapValues, rowCount, SparseBuilder, type SparseRows } from "../tensor/sparse.ts";
import { Tensor } from "../tensor/tensor.ts";
import type { Dictionary } from "./dictionary.ts";

type Ruled = Pick<Dictionary, "activation" | "signed" | "dSae">;

/** z [rows, count], for the features from `first` on. */
export function sift({ activation, signed }: Ruled, z: Tensor, first: number): Tensor {
  if (signed) return z;
  if (activation.kind === "topk") return topK(z, activation.k);
  const threshold =
    activation.kind === "jumprelu" ? activation.threshold.subarray(first, first + z.cols) : new Float32Array(1);
  return jumpRelu(z, Tensor.from(z.backend, threshold, threshold.length));
}

/** z [rows, count] → a 1 at each row's largest. Overflow shows as NaN, as it does under the other rules. */
export function largestOfEach(z: Float32Array, count: number): SparseRows {
  const codes = new SparseBuilder();
  for (let start = 0; start < z.length; start += count) {
    const row = z.subarray(start, start + count);
    codes.push(Math.max(0, maxIndex(row)), allFinite(row) ? 1 : Number.NaN);
    codes.endRow();
  }
  return codes.finish(count);
}

/** What `sift` left, as `select` needs it: where negative values compete for the k places, so do zeros. */
export function contenders({ activation, signed }: Dictionary, sifted: SparseRows): SparseRows {
  if (!signed || activation.kind !== "topk") return sifted;
  const all = new SparseBuilder();
  for (let row = 0; row < rowCount(sifted); row++) {
    for (const [col, value] of denseRow(sifted, row).entries()) all.push(col, value);
    all.endRow();
  }
  return all.finish(sifted.cols);
}

/** Of entries [rows, any] for the features from `first` on, those that may be in the code. It can be applied again. */
export function select({ activation, signed, dSae }: Ruled, codes: SparseRows, first: number): SparseRows {
  if (activation.kind === "jumprelu" && signed) {
    return mapValues(codes, (z, feature) => (z > activation.threshold[first + feature] ? z : 0));
  }
  if (!("k" in activation)) return codes;

  const { offsets, indices, values } = codes;
  const groupOf = (entry: number): number => Math.floor(((first + indices[entry]) * activation.k) / dSae);
  const selected = new SparseBuilder();
  for (let row = 0; row < rowCount(codes); row++) {
    const ranked = range(offsets[row + 1] - offsets[row])
      .map((i) => offsets[row] + i)
      .sort((a, b) => values[b] - values[a]);
    const kept =
      activation.kind === "topk"
        ? ranked.slice(0, activation.k)
        : [...new Map(ranked.reverse().map((entry) => [groupOf(entry), entry])).values()];
    for (const entry of kept.sort((a, b) => a - b)) selected.push(indices[entry], values[entry]);
    selected.endRow();
  }
  return selected.finish(codes.cols);
}

/** The selected z [rows, dSae] → f. */
export function magnitudes({ activation, b_enc, signed, gains: { after } }: Dictionary, codes: SparseRows): SparseRows {
  if (activation.kind !== "gated")
    return after || signed ? mapValues(codes, (z, feature) => z * (after?.[feature] ?? 1)) : codes;
  const { r_mag, b_mag } = activation;
  return mapValues(codes, (z, i) => Math.max(0, (z - b_enc[i]) * Math.exp(r_mag[i]) + b_mag[i]));
}
