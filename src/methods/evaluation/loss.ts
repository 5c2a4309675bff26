/** What a model loses when a dictionary's output takes the place of a hook's vectors. BOS stays as it is. */

import { range, sum } from "../../common/arrays.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { BATCH_TOKENS, type Batch, groupByTokens, pack } from "../../models/pass/batch.ts";
import { forward, logitsOf } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, gather, logSoftmax, mul, reshape, rowDot, sub, unary } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import type { Loss } from "./result.ts";

/** Bounds the logits that exist at once. */
const LOGITS_AT_ONCE = 2 ** 23;

/** One way to run the model, and its sums over predictions. */
interface Arm {
  hook?: string;
  /** The place of the output that it splices in; without one, zeros. */
  output?: number;
  surprise: number;
  divergence: number;
}

export class LossTally {
  readonly #transformer: Transformer;
  /** The model as it is, then with each output, then with zeros at each distinct hook. */
  readonly #arms: Arm[];
  #predictions = 0;

  /** `hooks`: where each dictionary writes. */
  constructor(transformer: Transformer, hooks: string[]) {
    this.#transformer = transformer;
    this.#arms = [
      {},
      ...hooks.map((hook, output) => ({ hook, output })),
      ...[...new Set(hooks)].map((hook) => ({ hook })),
    ].map((arm) => ({ ...arm, surprise: 0, divergence: 0 }));
  }

  /**
   * `outputs`: for each dictionary, [rows, width] with a row for each of the prompts' tokens but BOS. `onBatch` hears how
   * many of those rows are done.
   */
  async add(
    prompts: number[][],
    outputs: Float32Array[],
    signal: AbortSignal,
    onBatch?: (rows: number) => void,
  ): Promise<void> {
    const { bos } = this.#transformer.config;
    const all = prompts.flat().filter((token) => token !== bos).length;
    let done = 0;
    for (const group of groupByTokens(prompts, ({ length }) => length, BATCH_TOKENS)) {
      onBatch?.(done);
      const batch = pack(group);
      const rows = range(batch.tokens.length).filter((row) => batch.tokens[row] !== bos);
      const parts = outputs.map((y) => y.subarray((y.length / all) * done, (y.length / all) * (done + rows.length)));
      done += rows.length;
      const predicting = rows.filter((row) => batch.positions[row + 1] > 0);
      if (predicting.length === 0) continue;
      const finals: Float32Array[] = [];
      for (const { hook, output } of this.#arms) {
        const splices =
          hook === undefined ? [] : [[hook, splicing(rows, output === undefined ? undefined : parts[output])] as const];
        finals.push(await this.#finalVectors(batch, new Map(splices), signal));
      }
      await this.#score(batch, predicting, finals, signal);
    }
  }

  /** Undefined where nothing was predicted, or a figure is no number. */
  get losses(): (Loss | undefined)[] {
    const [tokens, [plain]] = [this.#predictions, this.#arms];
    return this.#arms
      .filter(({ output }) => output !== undefined)
      .map((arm) => {
        const zeros = this.#arms.findLast(({ hook }) => hook === arm.hook) ?? arm;
        const [clean, spliced, zeroed] = [plain, arm, zeros].map(({ surprise }) => surprise / tokens);
        const [kl, klZeroed] = [arm, zeros].map(({ divergence }) => Math.max(0, divergence / tokens));
        if (![clean, spliced, zeroed, kl, klZeroed].every(Number.isFinite)) return undefined;
        return {
          clean,
          spliced,
          zeroed,
          difference: spliced - clean,
          kl,
          klZeroed,
          tokens,
          recovered: zeroed > clean ? (zeroed - spliced) / (zeroed - clean) : null,
          klRecovered: klZeroed > 0 ? 1 - kl / klZeroed : null,
        };
      });
  }

  /** [tokens, dModel]: what the unembedding reads. */
  async #finalVectors(batch: Batch, hooks: Map<string, Hook>, signal: AbortSignal): Promise<Float32Array> {
    const splice = hooks.get(FINAL);
    let read: Promise<Float32Array> | undefined;
    hooks.set(FINAL, (activation) => {
      read = (splice?.(activation, batch) ?? activation).read();
    });
    await forward(this.#transformer, batch, { hooks, stopAt: FINAL, signal });
    return read ?? Promise.reject(new Error(`The pass never reached ${FINAL}.`));
  }

  async #score({ tokens }: Batch, rows: number[], finals: Float32Array[], signal: AbortSignal): Promise<void> {
    const { backend, config, model } = this.#transformer;
    const unembed = await this.#transformer.layer(model.weights.unembed);
    const step = Math.max(1, Math.floor(LOGITS_AT_ONCE / config.dVocab));
    for (let first = 0; first < rows.length; first += step) {
      const some = Uint32Array.from(rows.slice(first, first + step));
      const answers = some.map((row, i) => i * config.dVocab + tokens[row + 1]);
      const logProbabilities = (final: Float32Array): Tensor =>
        scope(() => logSoftmax(logitsOf(gather(Tensor.from(backend, final, config.dModel), some), unembed, config)));
      const reads = scope(() => {
        const clean = logProbabilities(finals[0]); // [some, dVocab]
        const p = unary("exp", clean);
        return finals.map((final, arm) =>
          scope(() => {
            const own = arm === 0 ? clean : logProbabilities(final);
            return Promise.all([gather(reshape(own, 1), answers).read(), rowDot(p, sub(clean, own)).read()]);
          }),
        );
      });
      for (const [arm, [ofAnswers, divergences]] of (await Promise.all(reads)).entries()) {
        this.#arms[arm].surprise -= sum(ofAnswers);
        this.#arms[arm].divergence += sum(divergences);
      }
      await backend.pace();
      signal.throwIfAborted();
    }
    this.#predictions += rows.length;
  }
}

/** Without a `replacement` [rows.length, width], zeros. */
export function splicing(rows: number[], replacement?: Float32Array): Hook {
  return (activation) => {
    const { backend, cols } = activation;
    const [stays, values] = [new Float32Array(activation.rows).fill(1), new Float32Array(activation.rows * cols)];
    for (const [i, row] of rows.entries()) {
      stays[row] = 0;
      if (replacement) values.set(replacement.subarray(i * cols, (i + 1) * cols), row * cols);
    }
    return add(mul(activation, Tensor.from(backend, stays, 1)), Tensor.from(backend, values, cols));
  };
}
