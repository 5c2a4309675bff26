/**
 * The op set: everything heavy is written against these functions. backend.ts gives each kernel's formula.
 *
 * An op never changes its inputs (`scatter`, which fills a KV cache, aside), and its gradient needs only its inputs
 * and its output. A tape keeps those alive, and so runs backwards with no second forward pass.
 */
export {
  add,
  columnSums,
  div,
  filled,
  jumpRelu,
  mul,
  reshape,
  rowDot,
  rowSums,
  scale,
  shift,
  sub,
  total,
  transpose,
  withGradientOf,
} from "./arithmetic.ts";
export { attentionMix, attentionScores, rope } from "./attention.ts";
export { matmul, thresholdedMatmul } from "./matmul.ts";
export { gather, sampledMatmul, scatter, sparseMatmul } from "./picks.ts";
export { center, crossEntropy, logSoftmax, rms, rmsNorm, softmax, topK } from "./rows.ts";
export { relu, unary } from "./unary.ts";
