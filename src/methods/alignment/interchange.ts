/** The interchange interventions of pyvene, all as one formula: base + ((source − base) Rᵀ ∘ mask) R. */
import { range } from "../../common/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul, mul, relu, scale, shift, sub, transpose, unary } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Kind } from "./settings.ts";

/** A learned interchange. */
export interface Subspace {
  kind: Kind;
  hook: string;
  /** How many positions' vectors are joined end to end. A plain mask takes each on its own. */
  units: number;
  /** Of the joined vector. */
  width: number;
  /** R [rank × width], with orthonormal rows. A plain mask has none. */
  rotation?: Float32Array;
  /** What the mask is made from: the boundary [1], as a share of the width, or a mask's logits [width]. */
  gate?: Float32Array;
  temperature: number;
}

/** Without R, the coordinates are the hook's own; without a mask, all of them are swapped. */
export interface Swap<Values> {
  /** [rank, width] */
  rotation?: Values;
  /** [1, rank] */
  mask?: Values;
}

/** pyvene's least boundary. */
const LEAST = 1e-3;

/** source − base [rows, width] → what is added to base. */
export function change(difference: Tensor, { rotation, mask }: Swap<Tensor>): Tensor {
  return scope(() => {
    const rotated = rotation ? matmul(difference, rotation) : difference;
    const masked = mask ? mul(rotated, mask) : rotated;
    return rotation ? matmul(masked, transpose(rotation)) : masked;
  });
}

/** [1, width], from 0 to 1. */
export function maskOf(kind: Kind, gate: Tensor, width: number, temperature: number): Tensor {
  const soft = (x: Tensor): Tensor => unary("sigmoid", scale(x, 1 / temperature));
  return scope(() => {
    if (kind !== "boundless") return soft(gate);
    const places = Tensor.from(gate.backend, Float32Array.from(range(width)), width);
    const clamped = add(sub(gate, relu(shift(gate, -1))), relu(shift(scale(gate, -1), LEAST)));
    return mul(soft(places), soft(add(scale(places, -1), scale(clamped, width))));
  });
}

export async function swapOf(backend: Backend, subspace: Subspace): Promise<Swap<Float32Array>> {
  const { kind, width, rotation, gate, temperature } = subspace;
  const mask =
    gate && (await scope(() => maskOf(kind, Tensor.from(backend, gate, gate.length), width, temperature).read()));
  return { rotation, mask };
}

/** A dimension that is swapped by less is not counted. A search can lean on one that is swapped by far below a half. */
export const COUNTED_SHARE = 0.05;

/** The directions that are swapped: [size][width]. */
export function directionsOf({ rotation, mask }: Swap<Float32Array>, width: number): Float32Array[] {
  const kept = range(rotation ? rotation.length / width : width).filter((i) => !mask || mask[i] >= COUNTED_SHARE);
  return kept.map((i) => rotation?.subarray(i * width, (i + 1) * width) ?? new Float32Array(width).fill(1, i, i + 1));
}
