/** A run of a dictionary's features on the back end, and their z. */
import { sliceRows, upload } from "../formats/stored-array.ts";
import type { Backend } from "../tensor/backend.ts";
import { add, matmul, mul, relu, thresholdedMatmul, unary } from "../tensor/ops/index.ts";
import { Tensor } from "../tensor/tensor.ts";
import type { Dictionary } from "./dictionary.ts";

export interface EncoderWeights {
  first: number;
  /** [count, dIn] */
  W_enc: Tensor;
  W_glu?: Tensor;
  dispose(): void;
}

export async function loadWeights(
  backend: Backend,
  { W_enc, glu }: Dictionary,
  { first, count }: { first: number; count: number },
): Promise<EncoderWeights> {
  const loaded: Tensor[] = [];
  const dispose = (): void => {
    for (const tensor of loaded) tensor.dispose();
  };
  try {
    for (const matrix of glu ? [W_enc, glu.W] : [W_enc])
      loaded.push(await upload(backend, sliceRows(matrix, first, count)));
    return { first, W_enc: loaded[0], W_glu: loaded.at(1), dispose };
  } catch (error) {
    dispose();
    throw error;
  }
}

/** What `sift` leaves of z, in one op; or undefined where the rule is more than a threshold on a linear z. */
export function siftedAtOnce(
  { b_enc, glu, gains, activation, signed }: Dictionary,
  { first, W_enc }: EncoderWeights,
  u: Tensor,
): Tensor | undefined {
  if (signed || glu || gains.before || !["relu", "jumprelu", "gated"].includes(activation.kind)) return undefined;
  const count = W_enc.rows;
  const threshold =
    activation.kind === "jumprelu" ? activation.threshold.subarray(first, first + count) : new Float32Array(count);
  const row = (values: Float32Array): Tensor => Tensor.from(u.backend, values, count);
  return thresholdedMatmul(u, W_enc, row(b_enc.subarray(first, first + count)), row(threshold));
}

/** u [rows, dIn] → z [rows, count]. */
export function preActivations(
  { b_enc, glu, gains, activation }: Dictionary,
  { first, W_enc, W_glu }: EncoderWeights,
  u: Tensor,
): Tensor {
  const part = (vector: Float32Array): Tensor =>
    Tensor.from(u.backend, vector.subarray(first, first + W_enc.rows), W_enc.rows);
  let z = add(matmul(activation.kind === "nnls" && activation.clipsInput ? relu(u) : u, W_enc), part(b_enc));
  if (glu && W_glu) z = mul(z, unary("sigmoid", add(matmul(u, W_glu), part(glu.b))));
  return gains.before ? mul(z, part(gains.before)) : z;
}
