/** A Lorsa's attention, as ops that a tape can follow. It serves any run of its QK heads. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted } from "../../common/text.ts";
import { type Batch, pack } from "../../models/pass/batch.ts";
import type { Attention } from "../../tensor/backend.ts";
import {
  add,
  attentionMix,
  attentionScores,
  filled,
  matmul,
  mul,
  rmsNorm,
  rope,
  softmax,
} from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Heads } from "./lorsa.ts";

/** As in `Lorsa`; a vector is one row. */
export type QkTensors = Record<"W_Q" | "W_K" | "b_Q" | "b_K", Tensor> & Partial<Record<"ln_q" | "ln_k", Tensor>>;

/** Whole prompts, end to end. */
export type Prompts = Pick<Batch, "positions" | "firstRows" | "span">;

export function promptsOf({ name, nCtx }: { name: string; nCtx: number }, lengths: number[]): Prompts {
  const prompts = pack(lengths.map(range));
  if (prompts.span <= nCtx) return prompts;
  throw new InputError(
    `${name} takes at most ${counted(nCtx, "token")}, but a text has ${prompts.span}. Make the text shorter.`,
  );
}

/** x [tokens, dModel] → [tokens, heads × span] */
export function patternOf(heads: Heads, weights: QkTensors, x: Tensor, prompts: Prompts): Tensor {
  const { dHead, eps, attnScale } = heads;
  const angles = anglesAt(heads, prompts, x);
  function project(W: Tensor, b: Tensor, gain?: Tensor): Tensor {
    let projected = add(matmul(x, W), b);
    if (gain) projected = mul(rmsNorm(projected, filled(x.backend, 1, dHead, 1), eps), gain);
    return angles ? rope(projected, angles, dHead) : projected;
  }
  const [q, k] = [project(weights.W_Q, weights.b_Q, weights.ln_q), project(weights.W_K, weights.b_K, weights.ln_k)];
  return softmax(attentionScores(q, k, attentionOf(q, q.cols / dHead, prompts), 1 / attnScale), prompts.span);
}

/** values [tokens, features] → z, likewise. A QK head's features are mixed as the dimensions of a head's value are. */
export function mixed(pattern: Tensor, values: Tensor, prompts: Prompts): Tensor {
  return attentionMix(pattern, values, attentionOf(values, pattern.cols / prompts.span, prompts));
}

function attentionOf(x: Tensor, nHeads: number, { positions, firstRows, span }: Prompts): Attention<Tensor> {
  const places = new Uint32Array(positions.length * 2).map((_, i) => (i % 2 ? positions : firstRows)[i >> 1]);
  const heads = { nHeads, nKvHeads: nHeads, dHead: x.cols / nHeads };
  return { ...heads, places: Tensor.from(x.backend, places, 2), span, window: span };
}

function anglesAt({ angles, nCtx }: Heads, { positions }: Prompts, { backend }: Tensor): Tensor | undefined {
  if (!angles) return undefined;
  const width = angles.length / nCtx;
  const table = new Float32Array(positions.length * width);
  for (const [row, at] of positions.entries()) table.set(angles.subarray(at * width, (at + 1) * width), row * width);
  return Tensor.from(backend, table, width);
}
