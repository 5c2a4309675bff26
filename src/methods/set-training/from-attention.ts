/** A Lorsa's first weights, from the attention that it stands in for. */
import { range, unitRows } from "../../common/arrays.ts";
import { normal, type Random } from "../../common/random.ts";
import type { Layer } from "../../models/config.ts";
import { pairsApart } from "../../models/files/checkpoint.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, div, gather, matmul, mul, scale, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { SetWeights } from "./architecture.ts";
import type { LayerStandards } from "./standard.ts";

/** The first length of what a feature writes. */
export const FIRST_OUTPUT = 0.1;

/**
 * Each QK head starts with the pattern of one of the model's heads. Each of its features writes a random direction
 * among that head's outputs, and reads how much of it the head would write. The units are those of lorsas.ts.
 */
export async function fromAttention(
  transformer: Transformer,
  layer: number,
  { input, output }: LayerStandards,
  { nHeads, width, random }: { nHeads: number; width: number; random: Random },
): Promise<SetWeights<Float32Array>> {
  const { backend, config } = transformer;
  const { dModel, dHead } = config;
  const { ln1, q, k, v, o, q_norm, k_norm, ln1_post } = await transformer.block(layer);
  /** The rows of a projection with `stored` heads that `count` heads read. With grouped keys, several share one. */
  const rowsFor = (count: number, stored: number): Uint32Array =>
    new Uint32Array(count * dHead).map(
      (_, i) => Math.floor((Math.floor(i / dHead) * stored) / count) * dHead + (i % dHead),
    );
  const dZ = config.nHeads * dHead;
  /** [width, dZ]: 1 within each feature's head. */
  const ownHead = new Float32Array(width * dZ).map((_, i) =>
    Number(Math.floor((i % dZ) / dHead) === Math.floor((Math.floor(i / dZ) * config.nHeads) / width)),
  );

  const reads = scope(() => {
    const row = (values: number[]): Tensor => Tensor.from(backend, Float32Array.from(values), dModel);
    // Attention reads centre + u × spread, for the standardised input u.
    const spread = mul(row(input.std), ln1.w);
    const centre = ln1.b ? add(mul(row(input.mean), ln1.w), ln1.b) : mul(row(input.mean), ln1.w);
    function projection(name: "Q" | "K", { w, b }: Layer<Tensor>, stored: number): SetWeights<Tensor> {
      const read = rowsFor(nHeads, stored);
      // A Lorsa's rotary pairs always lie apart.
      const pairs = config.rotatesNeighbours ? (config.layers[layer].frequencies?.length ?? 0) : 0;
      const rows = Uint32Array.from(pairsApart(read.length, dHead, pairs), (row) => read[row]);
      const W = gather(w, rows);
      const bias = b ? add(matmul(centre, W), transpose(gather(transpose(b), rows))) : matmul(centre, W);
      return { [`W_${name}`]: scale(mul(W, spread), 1 / Math.sqrt(dModel)), [`b_${name}`]: bias };
    }
    const forEachHead = ({ w }: Layer<Tensor>): Tensor => gather(w, new Uint32Array(nHeads));

    // Both in standardised units, but for the scale of a norm after attention: [dZ, dModel] and [dModel, dZ].
    const V = mul(gather(v.w, rowsFor(config.nHeads, config.nKvHeads)), spread);
    const written = div(transpose(gather(o.w, Uint32Array.from(range(dModel)))), row(output.std));
    const O = transpose(ln1_post ? mul(written, ln1_post.w) : written);
    const isOwn = Tensor.from(backend, ownHead, dZ);
    const inputs = Tensor.from(
      backend,
      new Float32Array(width * dModel).map(() => normal(random)),
      dModel,
    );
    const W_O = matmul(mul(matmul(inputs, V), isOwn), O);
    const W_V = matmul(mul(matmul(W_O, transpose(O)), isOwn), transpose(V));
    const tensors = {
      ...projection("Q", q, config.nHeads),
      ...projection("K", k, config.nKvHeads),
      W_V,
      W_O,
      ...(q_norm && k_norm && { ln_q: forEachHead(q_norm), ln_k: forEachHead(k_norm) }),
    };
    return Promise.all(Object.entries(tensors).map(async ([name, tensor]) => [name, await tensor.read()] as const));
  });
  const weights = Object.fromEntries(await reads);
  const W_O = unitRows(weights.W_O, dModel).map((weight) => weight * FIRST_OUTPUT);
  return { ...weights, W_V: unitRows(weights.W_V, dModel), W_O };
}
