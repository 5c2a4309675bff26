/** A Lorsa's codes, patterns and output. Its weights pass through in runs of QK heads. */
import { concatFloats, rowLengths } from "../../common/arrays.ts";
import { readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul } from "../../tensor/ops/index.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { featureBlocks } from "../dictionary.ts";
import { sparseProduct } from "../sets/run.ts";
import type { LayerOutput } from "../sets/set.ts";
import { disposeAll, NUMBERS_AT_ONCE, uploadAll } from "../siblings/matrices.ts";
import { type Block, codesOf, finite } from "../siblings/rule.ts";
import { mixed, type Prompts, patternOf, promptsOf, type QkTensors } from "./forward.ts";
import type { Lorsa } from "./lorsa.ts";

/** x [rows, dModel] holds whole prompts end to end. */
export async function runLorsa(
  backend: Backend,
  lorsa: Lorsa,
  x: Float32Array,
  lengths: number[],
): Promise<LayerOutput> {
  const codes = await lorsaCodes(backend, lorsa, x, lengths);
  const output = (await sparseProduct(backend, codes, lorsa.W_O)).map((y, i) => y + lorsa.b_D[i % lorsa.dModel]);
  return { codes, output: finite(lorsa, output) };
}

/** [rows, dSae]. The patterns are those of the input `seen`, which lets them be frozen. */
export function lorsaCodes(
  backend: Backend,
  lorsa: Lorsa,
  x: Float32Array,
  lengths: number[],
  seen = x,
): Promise<SparseRows> {
  const prompts = promptsOf(lorsa, lengths);
  const input = (values: Float32Array): Tensor => Tensor.from(backend, values, lorsa.dModel);
  async function* blocks(): AsyncGenerator<Block> {
    for await (const { firstHead, weights } of headRuns(backend, lorsa, prompts)) {
      yield {
        first: (firstHead * lorsa.dSae) / lorsa.nHeads,
        preActivations: () =>
          mixed(
            patternOf(lorsa, weights, input(seen), prompts),
            add(matmul(input(x), weights.W_V), weights.b_V),
            prompts,
          ),
      };
    }
  }
  return codesOf(backend, lorsa, blocks(), async () => {
    const norms: Float32Array[] = [];
    for (const { first, count } of featureBlocks({ dIn: lorsa.dModel, dOut: lorsa.dModel, dSae: lorsa.dSae }))
      norms.push(Float32Array.from(rowLengths(await readFloats(sliceRows(lorsa.W_O, first, count)), lorsa.dModel)));
    return concatFloats(norms);
  });
}

/** Of one prompt x [tokens, dModel]: by QK head and then by position, where it looks, [position + 1]. */
export async function lorsaPatterns(backend: Backend, lorsa: Lorsa, x: Float32Array): Promise<Float32Array[][]> {
  const prompts = promptsOf(lorsa, [x.length / lorsa.dModel]);
  const { span, positions } = prompts;
  const byHead: Float32Array[][] = [];
  for await (const { weights } of headRuns(backend, lorsa, prompts)) {
    const all = await scope(() => patternOf(lorsa, weights, Tensor.from(backend, x, lorsa.dModel), prompts).read());
    const heads = all.length / span ** 2;
    for (let head = 0; head < heads; head++)
      byHead.push(Array.from(positions, (at) => all.subarray((at * heads + head) * span).subarray(0, at + 1)));
  }
  return byHead;
}

async function* headRuns(
  backend: Backend,
  lorsa: Lorsa,
  { positions, span }: Prompts,
): AsyncGenerator<{ firstHead: number; weights: QkTensors & Record<"W_V" | "b_V", Tensor> }> {
  const { nHeads, dHead, dModel, dSae, ln_q, ln_k } = lorsa;
  const rows = 2 * dHead + dSae / nHeads;
  const size = Math.ceil(NUMBERS_AT_ONCE / (rows * dModel + positions.length * (rows + span)));
  for (let firstHead = 0; firstHead < nHeads; firstHead += size) {
    const count = Math.min(size, nHeads - firstHead);
    function theirs(all: StoredArray | Float32Array): StoredArray | Float32Array {
      const each = (all instanceof Float32Array ? all.length : all.shape[0]) / nHeads;
      if (all instanceof Float32Array) return all.slice(firstHead * each, (firstHead + count) * each);
      return sliceRows(all, firstHead * each, count * each);
    }
    const weights = await uploadAll(backend, {
      W_Q: theirs(lorsa.W_Q),
      b_Q: theirs(lorsa.b_Q),
      W_K: theirs(lorsa.W_K),
      b_K: theirs(lorsa.b_K),
      W_V: theirs(lorsa.W_V),
      b_V: theirs(lorsa.b_V),
      ...(ln_q && ln_k && { ln_q: theirs(ln_q), ln_k: theirs(ln_k) }),
    });
    try {
      yield { firstHead, weights };
    } finally {
      disposeAll(weights);
    }
  }
}
