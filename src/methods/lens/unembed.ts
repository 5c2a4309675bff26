/** From vectors of the residual stream to distributions over the vocabulary, a few rows at a time. */
import { concatFloats, range } from "../../common/arrays.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import { logitsOf, plainNorm } from "../../models/pass/forward.ts";
import type { Transformer } from "../../models/transformer.ts";
import { filled, jumpRelu, rowDot, sub, unary } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** Smaller probabilities count as 0: products with them would be subnormal, which CPUs are slow at. */
const NEGLIGIBLE = 1e-20;
const MAX_ROWS = 512;

/** [depths][positions × dModel]: the first block's input, and then each block's output. */
export type Stream = Float32Array[];

export interface Cell {
  depth: number;
  position: number;
}

/** The model's final norm and unembedding. */
export interface Unembed extends Pick<Transformer, "backend" | "config"> {
  /** [cells, dModel] */
  vectors(stream: Stream, cells: Cell[]): Tensor;
  /** [rows, dModel] → [rows, dVocab] */
  logits(resid: Tensor): Tensor;
}

export async function unembedOf(transformer: Transformer): Promise<Unembed> {
  const { backend, config, model } = transformer;
  const { dModel } = config;
  const ln_final = await transformer.layer(model.weights.ln_final);
  const unembed = await transformer.layer(model.weights.unembed);
  return {
    backend,
    config,
    vectors(stream, cells) {
      const rows = cells.map(({ depth, position }) =>
        stream[depth].subarray(position * dModel, (position + 1) * dModel),
      );
      return Tensor.from(backend, concatFloats(rows), dModel);
    },
    logits: (resid) => scope(() => logitsOf(plainNorm(resid, ln_final, config), unembed, config)),
  };
}

export function probabilities(logP: Tensor): Tensor {
  return scope(() => jumpRelu(unary("exp", logP), filled(logP.backend, 1, 1, NEGLIGIBLE)));
}

/** KL(p ‖ q) of each row: [rows, 1]. */
export function divergence(logP: Tensor, logQ: Tensor): Tensor {
  return scope(() => rowDot(probabilities(logP), sub(logP, logQ)));
}

/** Some neighbouring positions: their cells at the last depth, and in groups those at all others. */
export interface Span {
  final: Cell[];
  groups: Cell[][];
  /** The row of `final` that has each cell's position. */
  rowsOf(cells: Cell[]): Uint32Array;
}

/** Covers a stream in groups of at most `logits` logits. A group spans depths, so a short prompt fills it too. */
export function spansOf({ config }: Unembed, stream: Stream, logits: number): Span[] {
  const rows = Math.max(1, Math.min(MAX_ROWS, Math.floor(logits / config.dVocab)));
  const last = stream.length - 1;
  return [...groupByTokens(range(stream[0].length / config.dModel), () => 2, rows)].map((positions) => {
    const at = (depth: number): Cell[] => positions.map((position) => ({ depth, position }));
    return {
      final: at(last),
      groups: [...groupByTokens(range(last).flatMap(at), () => 1, rows)],
      rowsOf: (cells) => Uint32Array.from(cells, ({ position }) => position - positions[0]),
    };
  });
}
