/** Logits from stored vectors: the model's final norm and unembedding, and none of its blocks. */
import { range } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { scope } from "../../tensor/tensor.ts";
import { rowOf } from "../decomposition/matrices.ts";
import { extremes } from "../features/best.ts";
import { unembedOf } from "../lens/unembed.ts";
import { LOGITS_AT_ONCE } from "./extract.ts";

/** x [rows, dModel] → [rows][top], the likeliest first. */
export async function topLogits(
  transformer: Transformer,
  x: Float32Array,
  top: number,
  task: Task,
): Promise<[token: number, logit: number][][]> {
  const { backend, config } = transformer;
  const unembed = await unembedOf(transformer);
  const cells = range(x.length / config.dModel).map((position) => ({ depth: 0, position }));
  const found: [number, number][][] = [];
  for (const some of groupByTokens(cells, () => config.dVocab, LOGITS_AT_ONCE)) {
    task.progress({ stage: "Reading the predictions", done: found.length, total: cells.length, unit: "tokens" });
    const logits = await scope(() => unembed.logits(unembed.vectors([x], some)).read());
    for (const row of some.keys()) found.push(extremes(rowOf(logits, row, config.dVocab), top));
    await backend.pace();
    task.signal.throwIfAborted();
  }
  return found;
}
