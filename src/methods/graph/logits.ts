/** A graph's logit nodes. */
import { range, sum } from "../../common/arrays.ts";
import type { Model } from "../../models/model.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { likeliest, logProbability } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, sparseMatmul } from "../../tensor/ops/index.ts";
import { sparseFromDense } from "../../tensor/sparse.ts";
import { scope } from "../../tensor/tensor.ts";
import type { Replacement } from "./replacement.ts";
import { ownTokens, type Readers } from "./stand-ins.ts";

export interface LogitChoice {
  targets?: number[];
  maxLogits: number;
  logitProbability: number;
}

export interface LogitNodes {
  ids: number[];
  probabilities: number[];
  /** Each gives its logit less the mean logit, which softmax ignores; before any soft cap. */
  readers: Readers;
}

const ROWS_AT_ONCE = 2048;
const means = new WeakMap<Model, Float64Array>();

export function probabilitiesOf(logits: Float32Array, ids: number[]): number[] {
  const shift = logProbability(logits, 0) - logits[0];
  return ids.map((id) => Math.exp(logits[id] + shift));
}

export async function logitNodes(
  { transformer, tokens, logits }: Replacement,
  choice: LogitChoice,
): Promise<LogitNodes> {
  const ids = choice.targets ? [...new Set(choice.targets)] : salient(logits, choice);
  const { w, b } = await transformer.layer(transformer.model.weights.unembed);
  const [rows, mean] = [await scope(() => gather(w, Uint32Array.from(ids)).read()), await meanRow(transformer)];
  const biases = await b?.read();
  const meanBias = biases ? sum(biases) / biases.length : 0;
  const last = ids.map(() => tokens.length - 1);
  const readers = {
    hook: FINAL,
    mix: ownTokens(last, tokens.length),
    vectors: rows.map((value, i) => value - mean[i % w.cols]),
    bias: Float32Array.from(ids, (id) => (biases?.[id] ?? 0) - meanBias),
  };
  return { ids, probabilities: probabilitiesOf(logits, ids), readers };
}

/** The fewest likeliest tokens that reach the wanted probability. */
function salient(logits: Float32Array, { maxLogits, logitProbability }: LogitChoice): number[] {
  const ids = likeliest(logits, maxLogits);
  const probabilities = probabilitiesOf(logits, ids);
  return ids.filter((_, i) => i === 0 || sum(probabilities.slice(0, i)) < logitProbability);
}

async function meanRow(transformer: Transformer): Promise<Float64Array> {
  const { model, backend } = transformer;
  const known = means.get(model);
  if (known) return known;
  const { w } = await transformer.layer(model.weights.unembed);
  const sums: Promise<Float32Array>[] = [];
  for (let first = 0; first < w.rows; first += ROWS_AT_ONCE) {
    const rows = Uint32Array.from(range(Math.min(ROWS_AT_ONCE, w.rows - first)), (i) => first + i);
    const ones = sparseFromDense(new Float32Array(rows.length).fill(1), rows.length);
    sums.push(scope(() => sparseMatmul(ones, gather(w, rows)).read()));
    await backend.pace();
  }
  const parts = await Promise.all(sums);
  const mean = new Float64Array(w.cols).map((_, i) => sum(parts.map((part) => part[i])) / w.rows);
  means.set(model, mean);
  return mean;
}
