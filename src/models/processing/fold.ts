/** Folding and centring. A linear map's w is [out, in], so a row reads the stream and a column writes to it. */
import { readFloats, type StoredArray } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { BlockWeights, Layer, ModelConfig, ModelWeights } from "../config.ts";
import { changedRows, computed, forEachRow, subtractMean } from "./arrays.ts";

type Stored = Layer<StoredArray>;
type Block = BlockWeights<StoredArray>;
export type Weights = ModelWeights<StoredArray>;
export type Step = (weights: Weights, config: ModelConfig, backend: Backend) => Weights;

/**
 * W (g ⊙ x + β) + b = (W diag g) x + (W β + b). A layer norm's x has a mean of 0, so W's rows are centred too.
 * Norms after a sublayer and those of q and k feed no linear map, and stay.
 */
export const foldNorms: Step = (weights, config, backend) => {
  function reading(norm: Stored, layer: Stored): Stored {
    const bias = norm.b;
    const w = changedRows(backend, layer.w, async () => {
      const gain = await readFloats(norm.w);
      return (row) => {
        for (let i = 0; i < row.length; i++) row[i] *= gain[i];
        if (config.norm === "layer") subtractMean(row);
      };
    });
    return { w, b: bias ? outputFor(backend, layer, () => readFloats(bias)) : layer.b };
  }
  const plain = ({ w }: Stored): Stored => ({
    w: computed(w, w.shape, async () => new Float32Array(config.dModel).fill(1)),
  });
  const blocks = weights.blocks.map((block): Block => {
    const { ln1, ln2 } = block;
    return {
      ...block,
      ln1: plain(ln1),
      q: reading(ln1, block.q),
      k: reading(ln1, block.k),
      v: reading(ln1, block.v),
      ln2: plain(ln2),
      in: reading(ln2, block.in),
      ...(block.gate && { gate: reading(ln2, block.gate) }),
    };
  });
  return { ...weights, blocks, ln_final: plain(weights.ln_final), unembed: reading(weights.ln_final, weights.unembed) };
};

/** Every reader of the stream begins with a layer norm, which removes the mean anyway. */
export const centerWriters: Step = (weights, _, backend) => {
  const table = (rows: StoredArray): StoredArray => changedRows(backend, rows, async () => subtractMean);
  return {
    ...weights,
    embed: table(weights.embed),
    pos_embed: weights.pos_embed && table(weights.pos_embed),
    blocks: weights.blocks.map((block) => ({
      ...block,
      o: centeredOutput(backend, block.o),
      out: centeredOutput(backend, block.out),
    })),
  };
};

/** Softmax ignores a shift of all logits. */
export const centerUnembed: Step = (weights, _, backend) => ({
  ...weights,
  unembed: centeredOutput(backend, weights.unembed),
});

/** A pattern's row sums to 1, so a value's bias reaches the output whole: b_O becomes b_O + W_O b_V. */
export const foldValueBiases: Step = (weights, { nHeads, nKvHeads, dHead }, backend) => ({
  ...weights,
  blocks: weights.blocks.map((block) => {
    const { v, o } = block;
    const bias = v.b;
    if (!bias) return block;
    const b = outputFor(backend, o, async () => {
      const shared = await readFloats(bias);
      const groupOf = (i: number): number => Math.floor(i / dHead / (nHeads / nKvHeads));
      return Float32Array.from({ length: nHeads * dHead }, (_, i) => shared[groupOf(i) * dHead + (i % dHead)]);
    });
    return { ...block, v: { w: v.w }, o: { w: o.w, b } };
  }),
});

/** w x + b: [out]. */
function outputFor(backend: Backend, { w, b }: Stored, input: () => Promise<Float32Array>): StoredArray {
  return computed(w, [w.shape[0]], async () => {
    const [x, output] = [await input(), b ? await readFloats(b) : new Float32Array(w.shape[0])];
    await forEachRow(backend, w, (row, index) => {
      let total = output[index];
      for (let i = 0; i < row.length; i++) total += row[i] * x[i];
      output[index] = total;
    });
    return output;
  });
}

/** The map whose output is this one's, less its mean. */
function centeredOutput(backend: Backend, { w, b }: Stored): Stored {
  const [rows, cols] = w.shape;
  return {
    w: changedRows(backend, w, async () => {
      const mean = new Float64Array(cols);
      await forEachRow(backend, w, (row) => {
        for (let i = 0; i < cols; i++) mean[i] += row[i] / rows;
      });
      return (row) => {
        for (let i = 0; i < cols; i++) row[i] -= mean[i];
      };
    }),
    b: b && computed(b, b.shape, async () => subtractMean(await readFloats(b))),
  };
}
