/** One number for a run, from what the final norm gave at its last token. */

import { concatFloats } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { logitsOf } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { distribution } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { crossEntropy, rowDot, scale, shift, unary } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { METRICS } from "./settings.ts";

/** A row of Gemma's logits takes 1 MB. */
const ROWS_AT_ONCE = 32;

export interface Question {
  metric: (typeof METRICS)[number];
  answer: number;
  foil: number | undefined;
}

export interface Metric {
  /** [runs, dModel] → [runs, 1], in ops. */
  of(finals: Tensor): Tensor;
  /** The same for any number of runs. */
  read(finals: Float32Array[]): Promise<number[]>;
}

/** `clean` [dModel]: the run that a divergence is measured from. */
export async function withMetric<Result>(
  transformer: Transformer,
  { metric, answer, foil }: Question,
  clean: Float32Array,
  signal: AbortSignal,
  use: (metric: Metric) => Promise<Result>,
): Promise<Result> {
  const { backend, config, model } = transformer;
  const owned: Tensor[] = [];
  const own = (tensor: Tensor): Tensor => owned[owned.push(tensor) - 1];
  const row = (values: ArrayLike<number>): Tensor =>
    own(Tensor.from(backend, Float32Array.from(values), values.length));

  async function formula(): Promise<Metric["of"]> {
    if (metric === "logit-difference") {
      if (foil === undefined) throw new InputError("A logit difference needs a foil. Give one, or another metric.");
      if (answer === foil)
        throw new InputError(
          "The answer and the foil are the same token, so their difference is always 0. Change one.",
        );
      const w = own(await transformer.lookUp(model.weights.unembed.w, Uint32Array.of(answer, foil)));
      const signs = row([1, -1]);
      return (finals) => rowDot(logitsOf(finals, { w }, config), signs);
    }
    const unembed = await transformer.layer(model.weights.unembed);
    const p = metric === "kl-divergence" ? distribution(await logitsAt(transformer, clean)) : undefined;
    const target = row(p ?? new Float32Array(config.dVocab).fill(1, answer, answer + 1));
    const loss = (finals: Tensor): Tensor => crossEntropy(logitsOf(finals, unembed, config), target);
    if (metric === "log-probability") return (finals) => scale(loss(finals), -1);
    if (metric === "probability") return (finals) => unary("exp", scale(loss(finals), -1));
    // Rounded as any run's loss is. The exact entropy would leave the clean run a divergence below 0.
    const [entropy] = await scope(() => loss(Tensor.from(backend, clean, config.dModel)).read());
    return (finals) => shift(loss(finals), -entropy);
  }

  try {
    const of = await formula();
    // A run that a sweep skips has the base's own array, and so gets exactly its score.
    const scores = new WeakMap<Float32Array, number>();
    async function read(finals: Float32Array[]): Promise<number[]> {
      const fresh = [...new Set(finals)].filter((final) => !scores.has(final));
      for (let first = 0; first < fresh.length; first += ROWS_AT_ONCE) {
        await backend.pace();
        signal.throwIfAborted();
        const some = fresh.slice(first, first + ROWS_AT_ONCE);
        const rows = concatFloats(some);
        checkFinite(transformer, rows, FINAL);
        const found = await scope(() => of(Tensor.from(backend, rows, config.dModel)).read());
        for (const [i, final] of some.entries()) scores.set(final, found[i]);
      }
      return finals.flatMap((final) => scores.get(final) ?? []);
    }
    return await use({ of, read });
  } finally {
    for (const tensor of owned) tensor.dispose();
  }
}

/** [dModel] → [dVocab] */
export async function logitsAt(transformer: Transformer, final: Float32Array): Promise<Float32Array> {
  const { backend, config, model } = transformer;
  const unembed = await transformer.layer(model.weights.unembed);
  return scope(() => logitsOf(Tensor.from(backend, final, config.dModel), unembed, config).read());
}
