/** The activation rule of a Lorsa's features and of a MOLT's gates. */
import { allFinite } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Backend } from "../../tensor/backend.ts";
import { mul, rowSums } from "../../tensor/ops/index.ts";
import { joinColumns, mapValues, type SparseRows } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { select, sift } from "../activate.ts";
import type { Sibling } from "./sibling.ts";

/** A run of features whose weights are on the back end. */
export interface Block {
  first: number;
  /** [rows, the run's features]. Called within a scope. */
  preActivations(): Tensor;
}

const NORMS = new WeakMap<Sibling, Float32Array>();

/** [rows, dSae]. `normsOf` gives [dSae], and is called once for a sibling at most. */
export async function codesOf(
  backend: Backend,
  sibling: Sibling,
  blocks: AsyncIterable<Block>,
  normsOf: () => Promise<Float32Array>,
): Promise<SparseRows> {
  const rule = { activation: sibling.activation, dSae: sibling.dSae, signed: false };
  if (rule.activation.weighed && !NORMS.has(sibling)) NORMS.set(sibling, finite(sibling, await normsOf()));
  const norms = NORMS.get(sibling);
  const parts: SparseRows[] = [];
  for await (const { first, preActivations } of blocks) {
    const [part, sums] = await scope(() => {
      const z = preActivations();
      const weighed = norms ? mul(z, Tensor.from(backend, norms.slice(first, first + z.cols), z.cols)) : z;
      return Promise.all([backend.readSparse(sift(rule, weighed, first)), rowSums(z).read()]);
    });
    finite(sibling, sums);
    parts.push(part);
  }
  const codes = select(rule, joinColumns(parts), 0);
  return norms ? mapValues(codes, (value, feature) => value / norms[feature]) : codes;
}

export function finite({ name }: Sibling, values: Float32Array): Float32Array {
  if (allFinite(values)) return values;
  throw new InputError(
    `${name} gives NaN or infinity, so its training diverged or its file is damaged. ` +
      "Use an earlier checkpoint, or download it again.",
  );
}
