/** Interventions as hooks. They are written in ops, so a tape follows them like any other part of the pass. */

import type { Hook, Hooks } from "../../models/hooks/hooks.ts";
import type { Batch } from "../../models/pass/batch.ts";
import { add, matmul, mul, reshape, sub, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { columnsOf, type Place, type Site } from "./place.ts";

/** What x [tokens, width] would become if all of it were chosen. One that only reads x returns nothing. */
export type Change = (x: Tensor, batch: Batch) => Tensor | undefined;

export interface Edit extends Place {
  site: Site;
  covers(sequence: number, position: number): boolean;
  /** Orthonormal rows, as wide as a chosen head or else as the hook. Only what lies in their span changes. */
  basis?: { values: Float32Array; width: number };
  change: Change;
}

/** Edits at one hook act in their order. */
export function hooksOf(edits: Edit[]): Hooks {
  const hooks = new Map<string, Hook>();
  for (const edit of edits) {
    const earlier = hooks.get(edit.site.name);
    hooks.set(edit.site.name, (x, batch) => scope(() => edited(earlier?.(x, batch) ?? x, batch, edit)));
  }
  return hooks;
}

/** The rows of a batch that an edit covers. */
export function rowsOf({ covers }: Pick<Edit, "covers">, { sequences, positions }: Batch): number[] {
  return [...sequences.keys()].filter((row) => covers(sequences[row], positions[row]));
}

function edited(x: Tensor, batch: Batch, edit: Edit): Tensor {
  const rows = rowsOf(edit, batch);
  const target = rows.length > 0 ? edit.change(x, batch) : undefined;
  if (!target) return x;
  const mask = new Float32Array(x.rows * x.cols);
  for (const row of rows)
    for (const column of columnsOf(edit.site, edit, x.cols, batch.positions[row])) mask[row * x.cols + column] = 1;
  const { basis } = edit;
  return blend(x, basis ? alongBasis(x, target, Tensor.from(x.backend, basis.values, basis.width)) : target, mask);
}

/** x + (target − x) Rᵀ R, in each run of R's width, for R [rank, width]. */
export function alongBasis(x: Tensor, target: Tensor, basis: Tensor): Tensor {
  const coordinates = matmul(reshape(sub(target, x), basis.cols), basis);
  return add(x, reshape(matmul(coordinates, transpose(basis)), x.cols));
}

/** `target` where `mask` is 1, and x where it is 0, each to the last bit. */
export function blend(x: Tensor, target: Tensor, mask: Float32Array): Tensor {
  const [taken, kept] = [mask, mask.map((chosen) => 1 - chosen)].map((each) => Tensor.from(x.backend, each, x.cols));
  return add(mul(x, kept), mul(target, taken));
}
