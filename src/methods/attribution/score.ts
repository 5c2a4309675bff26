/** A target's score, from a row of logits. */
import type { Score } from "./settings.ts";

/** Sums are in f64. */
function logSoftmax(logits: Float32Array): Float64Array {
  let [largest, total] = [Number.NEGATIVE_INFINITY, 0];
  for (let i = 0; i < logits.length; i++) largest = Math.max(largest, logits[i]);
  for (let i = 0; i < logits.length; i++) total += Math.exp(logits[i] - largest);
  const normalizer = largest + Math.log(total);
  return new Float64Array(logits).map((logit) => logit - normalizer);
}

/** `isSeparate`: the target's probability is a sigmoid, which is a softmax against 0. */
export function scoreOf(logits: Float32Array, target: number, score: Score, isSeparate = false): number {
  if (isSeparate) return scoreOf(Float32Array.of(logits[target], 0), 0, score);
  if (score === "logit") return logits[target];
  const logP = logSoftmax(logits)[target];
  return score === "probability" ? Math.exp(logP) : logP;
}

/** The score's gradient with respect to the logits. */
export function slopesOf(logits: Float32Array, target: number, score: Score, isSeparate = false): Float32Array {
  if (isSeparate) {
    const [slope] = slopesOf(Float32Array.of(logits[target], 0), 0, score);
    return logits.map((_, i) => (i === target ? slope : 0));
  }
  if (score === "logit") return logits.map((_, i) => Number(i === target));
  const logP = logSoftmax(logits);
  const factor = score === "probability" ? Math.exp(logP[target]) : 1;
  return logits.map((_, i) => factor * (Number(i === target) - Math.exp(logP[i])));
}
