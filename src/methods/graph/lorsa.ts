/** A Lorsa's features as nodes. With its patterns frozen, each is linear in its layer's input at the tokens so far. */
import { dot } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { headOf, isLorsaSet } from "../../dictionaries/lorsa/lorsa.ts";
import { lorsaCodes, lorsaPatterns } from "../../dictionaries/lorsa/run.ts";
import { checkSet } from "../../dictionaries/sets/check.ts";
import type { AnySet } from "../../dictionaries/sets/set.ts";
import type { Transformer } from "../../models/transformer.ts";
import { SparseBuilder } from "../../tensor/sparse.ts";
import type { NodeAttention } from "./result.ts";
import { type Readers, scaledRows, type Traceable } from "./stand-ins.ts";

const READS = /\.(hook_resid_pre|ln1\.hook_normalized|attn\.hook_in)$/;

export function lorsaStandIns({ model, backend }: Transformer, set: AnySet): Traceable[] {
  if (!isLorsaSet(set))
    throw new InputError(`${set.name} stands in for MLPs, not for attention. Give a set of Lorsas as "lorsas".`);
  const hooks = checkSet(set, model);
  return set.layers.map((lorsa, layer) => {
    const { hook: reads, hookOut: writes } = hooks[layer];
    if (!READS.test(reads)) {
      throw new InputError(
        `${set.name} reads at ${reads}, but a graph needs Lorsas that read each attention's input. ` +
          "Choose such a set, or correct its hook.",
      );
    }
    return {
      layer,
      reads,
      writes,
      outputs: [writes],
      bias: lorsa.b_D,
      kinds: { feature: "lorsa", error: "lorsa-error" },
      encode: (x, seen) => lorsaCodes(backend, lorsa, x, [x.length / lorsa.dModel], seen),
      async readers(features, x) {
        const patterns = await lorsaPatterns(backend, lorsa, x);
        const indices = features.map(({ index }) => index);
        const heads = indices.map((index) => headOf(lorsa, index));
        const mix = new SparseBuilder();
        for (const [i, { position }] of features.entries()) {
          for (const [source, weight] of patterns[heads[i]][position].entries()) mix.push(source, weight);
          mix.endRow();
        }
        return {
          hook: reads,
          heads,
          mix: mix.finish(x.length / lorsa.dModel),
          vectors: await scaledRows(lorsa.W_V, indices, () => 1),
          // A pattern adds up to 1, so the values' bias passes through it whole.
          bias: Float32Array.from(indices, (index) => lorsa.b_V[index]),
        };
      },
      decoders: async (indices) => [await scaledRows(lorsa.W_O, indices, () => 1)],
    };
  });
}

/** Of one of some readers, on their input x [tokens, dModel]. Undefined unless they are a Lorsa's. */
export function attentionOf(
  { heads, mix, vectors, bias }: Readers,
  row: number,
  x: Float32Array,
): NodeAttention | undefined {
  if (!heads) return undefined;
  const width = x.length / mix.cols;
  const rowOf = (matrix: Float32Array, i: number): Float32Array => matrix.subarray(i * width, (i + 1) * width);
  const pattern = Array.from(mix.values.subarray(mix.offsets[row], mix.offsets[row + 1]));
  const valueAt = (token: number): number => dot(rowOf(x, token), rowOf(vectors, row)) + bias[row];
  return {
    head: heads[row],
    pattern,
    contributions: pattern.map((weight, token) => Math.fround(weight * valueAt(token))),
  };
}
