/**
 * Circuits from token to token (Elhage et al. 2021): W_E OV W_U and W_E QK W_Eᵀ. Each is [dVocab, dVocab], so only some
 * rows of one are computed, as the embedding and unembedding pass through in blocks.
 */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe, type Task } from "../../common/task.ts";
import { pickRows } from "../../formats/array-views.ts";
import { type StoredArray, sliceRows, upload } from "../../formats/stored-array.ts";
import type { Model } from "../../models/model.ts";
import { floatsOf } from "../../models/processing/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import { gather, matmul, transpose } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { headsOf, rounded } from "./circuits.ts";
import { eigenvalues } from "./eigenvalues.ts";
import { copyingOf, type Factored, turned } from "./factored.ts";
import type { Head } from "./rankings.ts";

/** Of the numbers in a block of the vocabulary. */
const BLOCK = 2 ** 21;
/** Multiply-adds for W_U W_E: a few minutes on a laptop. */
const MAX_WORK = 2e12;

interface Bench {
  model: Model;
  backend: Backend;
  withGains: boolean;
  task: Task;
}

/** Each is [tokens, dVocab]. */
export interface TokenRows {
  /** What attending to a token adds to each logit. */
  ov: Float32Array;
  /** With the token as the query, each key's score; and with it as the key, each query's. */
  keys: Float32Array;
  queries: Float32Array;
}

export function tokenRows(bench: Bench, [layer, head]: Head, tokens: number[]): Promise<TokenRows> {
  const { model, backend, withGains } = bench;
  const { embed, unembed } = model.weights;
  return holding(async (hold) => {
    const { qk, ov } = (await headsOf(model, layer, backend, withGains, hold))[head];
    const x = hold(Tensor.from(backend, await floatsOf(backend, pickRows(embed, tokens)), model.config.dModel));
    const through = ({ left, right }: Factored): Tensor =>
      hold(scope(() => matmul(matmul(x, left.rows), transpose(right.rows))));
    const [logits] = await againstAll(bench, [through(ov)], unembed.w);
    const [keys, queries] = await againstAll(bench, [through(qk), through(turned(qk))], embed);
    return { ov: logits, keys, queries };
  });
}

/** Each x [n, dModel] → x · tableᵀ [n, dVocab]. */
async function againstAll(bench: Bench, all: Tensor[], table: StoredArray): Promise<Float32Array[]> {
  const [dVocab] = table.shape;
  const found = all.map(({ rows }) => new Float32Array(rows * dVocab));
  await eachBlock(bench, [table], "Scoring every token", async ([block], first) => {
    for (const [i, x] of all.entries()) {
      const part = await scope(() => matmul(x, block).read());
      for (const row of range(x.rows))
        found[i].set(part.subarray(row * block.rows, (row + 1) * block.rows), row * dVocab + first);
    }
  });
  return found;
}

/** [layers][heads]. W_E W_V W_O W_U has the eigenvalues of W_O (W_U W_E) W_V, zeros aside, and that is [dHead, dHead]. */
export async function tokenCopying(bench: Bench): Promise<number[][]> {
  const { model, backend, withGains, task } = bench;
  const { dModel, dHead, layers } = model.config;
  const roundTrip = await embeddedLogits(bench);
  const scores: number[][] = [];
  for (const layer of layers.keys()) {
    task.progress({ stage: "Finding copying scores", done: layer, total: layers.length, unit: "steps" });
    scores[layer] = [];
    await holding(async (hold) => {
      for (const { ov } of await headsOf(model, layer, backend, withGains, hold)) {
        await breathe();
        task.signal.throwIfAborted();
        const small = await scope(() =>
          matmul(ov.right.rows, matmul(ov.left.rows, Tensor.from(backend, roundTrip, dModel))).read(),
        );
        scores[layer].push(rounded(copyingOf(eigenvalues(small, dHead))));
      }
    });
  }
  return scores;
}

/** W_U W_E [dModel, dModel] */
async function embeddedLogits(bench: Bench): Promise<Float32Array> {
  const { title, config, weights } = bench.model;
  if (config.dVocab * config.dModel ** 2 > MAX_WORK) {
    throw new InputError(
      `${title} is too large for copying scores through its vocabulary. ` +
        'Turn them off ("copying": false), and choose a head.',
    );
  }
  const total = new Float32Array(config.dModel ** 2);
  const columns = (block: Tensor): Tensor => transpose(gather(block, Uint32Array.from(range(block.rows))));
  await eachBlock(bench, [weights.unembed.w, weights.embed], "Joining the embeddings", async ([W_U, W_E]) => {
    const part = await scope(() => matmul(columns(W_U), columns(W_E)).read());
    for (let i = 0; i < part.length; i++) total[i] += part[i];
  });
  return total;
}

/** `tables`: each [dVocab, dModel]. */
async function eachBlock(
  { backend, task }: Bench,
  tables: StoredArray[],
  stage: string,
  visit: (blocks: Tensor[], first: number) => Promise<void>,
): Promise<void> {
  const [total, dModel] = tables[0].shape;
  const step = Math.ceil(BLOCK / dModel);
  for (let done = 0; done < total; done += step) {
    await breathe();
    task.signal.throwIfAborted();
    task.progress({ stage, done, total, unit: "tokens" });
    await holding(async (hold) => {
      const blocks: Tensor[] = [];
      for (const table of tables)
        blocks.push(hold(await upload(backend, sliceRows(table, done, Math.min(step, total - done)))));
      await visit(blocks, done);
    });
  }
}
