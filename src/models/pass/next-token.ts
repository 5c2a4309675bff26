/** The next-token loss and its gradient, with only a few rows of logits in memory at once. */
import { range } from "../../common/arrays.ts";
import { gather, logSoftmax, reshape, scatter, shift, unary } from "../../tensor/ops/index.ts";
import { Tape, untracked } from "../../tensor/tape.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Layer, ModelConfig } from "../config.ts";
import { logitsOf } from "./forward.ts";

/** 64 rows of Gemma's: going backwards, each group turns the whole unembedding over. */
export const LOSS_LOGITS_AT_ONCE = 2 ** 24;

export interface NextTokenLosses {
  /** [rows], in nats. */
  losses: Float32Array;
  /** The gradients of their sum: for `final`, and then for each of `watched`. None if that is not given. */
  gradients: Float32Array[];
}

/** `final` [rows, dModel] is what the final norm gave. `watched` are some of the unembedding's tensors, or none. */
export async function nextTokenLosses(
  config: ModelConfig,
  unembed: Layer<Tensor>,
  final: Float32Array,
  targets: number[],
  {
    signal,
    watched,
    logitsAtOnce = LOSS_LOGITS_AT_ONCE,
  }: { signal: AbortSignal; watched?: Tensor[]; logitsAtOnce?: number },
): Promise<NextTokenLosses> {
  const { backend } = unembed.w;
  const { dModel, dVocab } = config;
  const losses = new Float32Array(targets.length);
  const sizes = watched ? [final.length, ...watched.map(({ rows, cols }) => rows * cols)] : [];
  const gradients = sizes.map((size) => new Float32Array(size));
  const step = Math.max(1, Math.floor(logitsAtOnce / dVocab));

  for (let first = 0; first < targets.length; first += step) {
    await backend.pace();
    signal.throwIfAborted();
    const places = Uint32Array.from(targets.slice(first, first + step), (token, row) => row * dVocab + token);
    const [logP, ...slopes] = await scope(() => {
      const x = Tensor.from(backend, final.subarray(first * dModel, (first + places.length) * dModel), dModel);
      // Views, so that a caller's tape that watches these weights does not hold the logits too.
      const own = { w: unembed.w.view(), b: unembed.b?.view() };
      const wanted = watched ? [x, ...watched.map((tensor) => (tensor === unembed.b && own.b ? own.b : own.w))] : [];
      return Promise.all(scored(config, own, x, places, wanted));
    });
    for (const row of range(places.length)) losses[first + row] = -logP[row];
    for (const [i, slope] of slopes.entries()) {
      const [into, offset] = [gradients[i], i === 0 ? first * dModel : 0];
      for (let j = 0; j < slope.length; j++) into[offset + j] += slope[j];
    }
  }
  return { losses, gradients };
}

/** The log-probabilities at `places`, and the gradients of minus their sum. That of the logits is p − one-hot. */
function scored(
  config: ModelConfig,
  unembed: Layer<Tensor>,
  x: Tensor,
  places: Uint32Array,
  wanted: Tensor[],
): Promise<Float32Array>[] {
  const tape = new Tape(wanted);
  try {
    const logits = logitsOf(x, unembed, config);
    const logP = untracked(() => logSoftmax(logits));
    const picked = gather(reshape(logP, 1), places);
    if (wanted.length === 0) return [picked.read()];
    const excess = unary("exp", logP);
    scatter(reshape(excess, 1), places, shift(unary("exp", picked), -1));
    return [picked, ...tape.gradients(logits, wanted, excess)].map((tensor) => tensor.read());
  } finally {
    tape.dispose();
  }
}
