import { concatFloats } from "../common/arrays.ts";
import { lazy } from "../common/lazy.ts";
import { type StoredArray, sliceRows, upload } from "../formats/stored-array.ts";
import { type Backend, MATVEC_TOKENS } from "../tensor/backend.ts";
import { matmul, sparseMatmul } from "../tensor/ops/index.ts";
import {
  firstRows,
  joinColumns,
  mapValues,
  rowCount,
  type SparseRows,
  sliceColumns,
  stackRows,
} from "../tensor/sparse.ts";
import { scope, Tensor } from "../tensor/tensor.ts";
import { contenders, largestOfEach, magnitudes, select, sift } from "./activate.ts";
import { type Dictionary, featureBlocks, isJoint } from "./dictionary.ts";
import { loadWeights, preActivations, siftedAtOnce } from "./encoder-weights.ts";
import { solveExactly } from "./nnls/exact.ts";
import { finishOutput, prepareInput } from "./normalize.ts";

/** Rows whose dense activations exist at one time. */
const ROWS_AT_ONCE = 512;
const SPARSE_SHARE = 0.1;

/**
 * The sparse codes [rows, dSae] of all the rows that `input` yields, in arrays of [any, dIn]. The encoder is read
 * once, a block of features at a time, and `input` is called for each block.
 */
export async function encode(
  backend: Backend,
  dictionary: Dictionary,
  input: () => AsyncIterable<Float32Array> | Iterable<Float32Array>,
): Promise<SparseRows> {
  const blocks: SparseRows[] = [];
  for (const block of featureBlocks(dictionary)) {
    const encoder = await loadEncoder(backend, dictionary, block);
    try {
      const parts: SparseRows[] = [];
      for await (const x of input()) parts.push(await encoder.encode(x));
      blocks.push(stackRows(parts, block.count));
    } finally {
      encoder.dispose();
    }
    // Each block brings k entries a row, of which only k in all can stay.
    if ("k" in dictionary.activation) blocks.push(select(dictionary, joinColumns(blocks.splice(0)), 0));
  }
  return magnitudes(dictionary, joinColumns(blocks));
}

export interface BlockEncoder {
  /** x [rows, dIn] → the z [rows, count] that may be in the code. */
  encode(x: Float32Array, signal?: AbortSignal): Promise<SparseRows>;
  dispose(): void;
}

/** Puts the encoder of a run of features on the back end. */
export async function loadEncoder(
  backend: Backend,
  dictionary: Dictionary,
  { first, count }: { first: number; count: number },
): Promise<BlockEncoder> {
  const { dIn, activation } = dictionary;
  const weights = await loadWeights(backend, dictionary, { first, count });
  const inputOf = (x: Float32Array): Tensor => Tensor.from(backend, prepareInput(dictionary, x), dIn);
  /** Whether the last rows' codes were. Both ways give the same bits. */
  let isSparse = true;
  function sifted(u: Tensor): Tensor {
    const atOnce = isSparse ? siftedAtOnce(dictionary, weights, u) : undefined;
    return atOnce ?? sift(dictionary, preActivations(dictionary, weights, u), first);
  }
  const gram = lazy(() => scope(() => matmul(weights.W_enc, weights.W_enc).read()));
  async function encodeRows(x: Float32Array): Promise<SparseRows> {
    if (!isJoint(activation)) {
      const found = await scope(() => backend.readSparse(sifted(inputOf(x))));
      isSparse = found.values.length < SPARSE_SHARE * rowCount(found) * count;
      return found;
    }
    const z = await scope(() => preActivations(dictionary, weights, inputOf(x)).read());
    return activation.kind === "nnls" ? solveExactly(z, await gram()) : largestOfEach(z, count);
  }
  return {
    async encode(x, signal) {
      const parts: SparseRows[] = [];
      for (let start = 0; start < x.length; start += ROWS_AT_ONCE * dIn) {
        const some = x.subarray(start, start + ROWS_AT_ONCE * dIn);
        const found = firstRows(await encodeRows(filledUp(some, dIn)), some.length / dIn);
        parts.push(select(dictionary, contenders(dictionary, found), first));
        await backend.pace();
        signal?.throwIfAborted();
      }
      return stackRows(parts, count);
    },
    dispose: weights.dispose,
  };
}

/** So that a row's code does not depend on how many rows come with it. */
function filledUp(x: Float32Array, dIn: number): Float32Array {
  if (x.length > MATVEC_TOKENS * dIn) return x;
  return concatFloats([x, new Float32Array(MATVEC_TOKENS * dIn)]);
}

/** The output [rows, dOut] for the input x [rows, dIn] and its codes [rows, dSae]. */
export async function decode(
  backend: Backend,
  dictionary: Dictionary,
  codes: SparseRows,
  x: Float32Array,
): Promise<Float32Array> {
  const { dIn, dOut, W_dec, W_skip, gains } = dictionary;
  const output = new Float32Array(rowCount(codes) * dOut);
  async function accumulate(weights: StoredArray, product: (w: Tensor) => Tensor): Promise<void> {
    const w = await upload(backend, weights);
    const share = await scope(() => product(w).read()).finally(() => w.dispose());
    for (let i = 0; i < output.length; i++) output[i] += share[i];
  }

  const weighed = mapValues(codes, (f, feature) => f * (gains.decode?.[feature] ?? 1));
  for (const { first, count } of featureBlocks(dictionary)) {
    const block = sliceColumns(weighed, first, count);
    if (block.values.length > 0) await accumulate(sliceRows(W_dec, first, count), (w) => sparseMatmul(block, w));
  }
  finishOutput(dictionary, output, x);
  if (W_skip) await accumulate(W_skip, (w) => matmul(Tensor.from(backend, x, dIn), w));
  return output;
}
