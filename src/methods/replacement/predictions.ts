/** Sets a changed model's predictions beside the model's own. */
import { range } from "../../common/arrays.ts";
import { logitsOf } from "../../models/pass/forward.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, logSoftmax, reshape, rowDot, sub, topK, unary } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** Bounds the logits that exist at once. */
const LOGITS_AT_ONCE = 2 ** 23;

/** One run's, at one token. */
export interface Prediction {
  top: number;
  probability: number;
  /** What it gives the first run's top token. */
  ofFirstTop: number;
  /** KL(first run ‖ this one). */
  kl: number;
  /** −log p of the given next token. */
  surprise: number;
}

/** `finals`: each run's input to the unembedding, [tokens, dModel]. `next` [rows]. → [runs][rows] */
export async function predictions(
  transformer: Transformer,
  finals: Float32Array[],
  { rows, next }: { rows: number[]; next: number[] },
  { signal, onShare }: { signal: AbortSignal; onShare(done: number): void },
): Promise<Prediction[][]> {
  const { backend, config, model } = transformer;
  const unembed = await transformer.layer(model.weights.unembed);
  const found = finals.map((): Prediction[] => []);
  const step = Math.max(1, Math.floor(LOGITS_AT_ONCE / config.dVocab));
  for (let start = 0; start < rows.length; start += step) {
    onShare(start / rows.length);
    const some = Uint32Array.from(rows.slice(start, start + step));
    const logProbabilities = (final: Float32Array): Tensor =>
      scope(() => logSoftmax(logitsOf(gather(Tensor.from(backend, final, config.dModel), some), unembed, config)));
    const first = logProbabilities(finals[0]); // [some, dVocab]
    try {
      for (const [run, final] of finals.entries()) {
        const own = run === 0 ? first : logProbabilities(final);
        try {
          const tops = await likeliest(own);
          const firstTops = run === 0 ? tops : found[0].slice(start).map(({ top }) => top);
          const [kl, ofTop, ofFirstTop, ofNext] = await Promise.all([
            scope(() => rowDot(unary("exp", first), sub(first, own)).read()),
            ...[tops, firstTops, next.slice(start, start + step)].map((tokens) => entries(own, tokens)),
          ]);
          for (const [i, top] of tops.entries()) {
            const shares = { probability: Math.exp(ofTop[i]), ofFirstTop: Math.exp(ofFirstTop[i]) };
            found[run].push({ top, ...shares, kl: Math.max(0, kl[i]), surprise: -ofNext[i] });
          }
        } finally {
          if (own !== first) own.dispose();
        }
        await backend.pace();
        signal.throwIfAborted();
      }
    } finally {
      first.dispose();
    }
  }
  return found;
}

/** Of each row of log-probabilities; the first, of several that tie. */
async function likeliest(logP: Tensor): Promise<number[]> {
  const { offsets, indices } = await scope(() => logP.backend.readSparse(topK(unary("exp", logP), 1)));
  return range(logP.rows).map((row) => indices[offsets[row]]);
}

/** One column of each row. */
function entries(x: Tensor, columns: number[]): Promise<Float32Array> {
  const places = Uint32Array.from(columns, (column, row) => row * x.cols + column);
  return scope(() => gather(reshape(x, 1), places).read());
}
