/** From logits to a token, in transformers' order: repetition penalty, temperature, top-k, top-p. */
import { quickselect } from "d3-array";
import { argmax } from "../common/arrays.ts";
import type { Random } from "../common/random.ts";

export interface Filters {
  /** Keeps the k likeliest tokens, and any that tie with the last; 0 keeps all. */
  topK?: number;
  /** Keeps the fewest likeliest tokens whose probabilities reach this. */
  topP?: number;
}

/** Makes each token that was seen less likely, once however often it was seen. In place. */
export function penalize(logits: Float32Array, seen: number[], penalty: number): void {
  for (const token of new Set(seen))
    logits[token] = logits[token] < 0 ? logits[token] * penalty : logits[token] / penalty;
}

/**
 * Takes `penalty` off a token's logit for each time that it was seen. In place. TransformerLens does so after dividing
 * by the temperature, so it is multiplied by that here.
 */
export function penalizeFrequency(logits: Float32Array, seen: number[], penalty: number, temperature: number): void {
  for (const token of seen) logits[token] -= penalty * (temperature || 1);
}

/** Logits in which only `tokens` can be drawn. */
export function restricted(logits: Float32Array, tokens: number[]): Float32Array {
  const kept = new Float32Array(logits.length).fill(Number.NEGATIVE_INFINITY);
  for (const token of tokens) kept[token] = logits[token];
  return kept;
}

/** Draws a token from `distribution`. At temperature 0 that is the first of the largest. */
export function sample(logits: Float32Array, temperature: number, random: Random, filters: Filters = {}): number {
  if (temperature === 0) return argmax(logits);
  const probabilities = distribution(logits, temperature, filters);
  let left = random();
  for (let token = 0; token < logits.length; token++) {
    left -= probabilities[token];
    if (left < 0) return token;
  }
  return argmax(logits);
}

/** softmax(logits / temperature) over the tokens that the filters keep: [dVocab]. */
export function distribution(
  logits: Float32Array,
  temperature = 1,
  { topK = 0, topP = 1 }: Filters = {},
): Float64Array {
  const largest = logits[argmax(logits)];
  const floor = topK > 0 ? kthLargest(logits, topK) : -Infinity;
  const weights = new Float64Array(logits.length);
  let total = 0;
  for (let token = 0; token < logits.length; token++) {
    if (logits[token] < floor) continue;
    weights[token] = Math.exp((logits[token] - largest) / temperature);
    total += weights[token];
  }
  if (topP < 1) return nucleus(weights, total, topP);
  for (let token = 0; token < weights.length; token++) weights[token] /= total;
  return weights;
}

function nucleus(weights: Float64Array, total: number, topP: number): Float64Array {
  // All lighter tokens together weigh less than 1 − p, so they need no sorting.
  const light = ((1 - topP) * total) / weights.length;
  const ranked: number[] = [];
  for (let token = 0; token < weights.length; token++) if (weights[token] >= light) ranked.push(token);
  ranked.sort((a, b) => weights[b] - weights[a]);
  let [kept, mass] = [0, 0];
  while (kept < ranked.length && mass < topP * total) mass += weights[ranked[kept++]];
  const probabilities = new Float64Array(weights.length);
  for (const token of ranked.slice(0, kept)) probabilities[token] = weights[token] / mass;
  return probabilities;
}

/** log softmax(logits)[token] */
export function logProbability(logits: Float32Array, token: number): number {
  const largest = logits[argmax(logits)];
  let total = 0;
  for (let i = 0; i < logits.length; i++) total += Math.exp(logits[i] - largest);
  return logits[token] - largest - Math.log(total);
}

/** The `count` tokens with the largest logits, largest first. */
export function likeliest(logits: Float32Array, count: number): number[] {
  const floor = kthLargest(logits, count);
  const tokens: number[] = [];
  for (let token = 0; token < logits.length; token++) if (logits[token] >= floor) tokens.push(token);
  return tokens.sort((a, b) => logits[b] - logits[a]).slice(0, count);
}

/** In one pass, which keeps only the few that beat the k-th largest so far. */
function kthLargest(logits: Float32Array, k: number): number {
  const kept: number[] = [];
  let floor = Number.NEGATIVE_INFINITY;
  const prune = (): number => {
    const place = Math.max(0, kept.length - k);
    quickselect(kept, place).splice(0, place);
    return kept[0];
  };
  for (let token = 0; token < logits.length; token++)
    if (logits[token] > floor && kept.push(logits[token]) > 2 * k) floor = prune();
  return prune();
}
