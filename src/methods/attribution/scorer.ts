/** Runs copies of one text, each with its own values at one hook, and gives the targets' scores or their gradients. */

import { allFinite, concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { BATCH_TOKENS, groupByTokens, pack } from "../../models/pass/batch.ts";
import { forward, headOf, logitsOf } from "../../models/pass/forward.ts";
import { finalHook } from "../../models/pass/logits.ts";
import { type AnyTransformer, isEncoder, type Transformer } from "../../models/transformer.ts";
import { gather } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor, unscoped } from "../../tensor/tensor.ts";
import { scoreOf, slopesOf } from "./score.ts";
import type { Score } from "./settings.ts";

/** Bounds the logits that exist at once. */
const LOGITS_AT_ONCE = 2 ** 23;
/** Bounds the numbers on a tape, unless one copy alone has more. */
const TAPED_AT_ONCE = 2 ** 27;

/** Copies are made one batch at a time. `stage` names the work in progress reports. */
export interface Copies<Copy> {
  stage: string;
  count: number;
  at(index: number): Copy;
}

/** The model reads `tokens`, whose last `targets.length` positions each predict a target. An encoder's is a class. */
export interface Question {
  tokens: number[];
  targets: number[];
}

export class Scorer {
  readonly #transformer: AnyTransformer;
  readonly #question: Question;
  readonly #hook: string;
  readonly #task: Task;
  readonly #isSeparate: boolean;

  constructor(transformer: AnyTransformer, question: Question, hook: string, task: Task) {
    this.#transformer = transformer;
    this.#question = question;
    this.#hook = hook;
    this.#task = task;
    this.#isSeparate = !!transformer.config.encoder?.head?.areSeparate;
  }

  /** Each copy is [tokens, width]. Returns [copies][targets]. */
  async scores({ stage, count, at }: Copies<Float32Array>, score: Score): Promise<number[][]> {
    const { tokens, targets } = this.#question;
    const all: number[][] = [];
    for (const group of groupByTokens(range(count), () => tokens.length, BATCH_TOKENS)) {
      this.#task.progress({ stage, done: all.length, total: count, unit: "steps" });
      const rows = group.flatMap((_, i) => targets.map((_, target) => i * tokens.length + this.#readAt(target)));
      const lengths = group.map(() => tokens.length);
      const { input, final } = await this.#pass(concatFloats(group.map(at)), lengths, rows);
      try {
        const which = group.flatMap(() => range(targets.length));
        const scores: number[] = [];
        await this.#readOut(final, which, score, (logits, target) => {
          scores.push(scoreOf(logits, target, score, this.#isSeparate));
        });
        for (const _ of group) all.push(scores.splice(0, targets.length));
      } finally {
        input.dispose();
        final.dispose();
      }
    }
    return all;
  }

  /** Tells `take` each target's gradient at each copy's `values`: [the tokens before that target, width]. */
  async gradients<Copy extends { values: Float32Array }>(
    { stage, count, at }: Copies<Copy>,
    score: Score,
    take: (gradient: Float32Array, target: number, copy: Copy) => void,
  ): Promise<void> {
    const { tokens, targets } = this.#question;
    // A sequence for each copy and target, so that a batch needs one backward pass, which dequantises every weight.
    const jobs = range(count).flatMap((index) =>
      targets.map((_, target) => ({ index, target, length: this.#seen(target) })),
    );
    let done = 0;
    for (const group of groupByTokens(jobs, ({ length }) => length, this.#tapedTokens())) {
      this.#task.progress({ stage, done, total: jobs.length, unit: "steps" });
      const first = group[0].index;
      const copies = range(group[group.length - 1].index - first + 1).map((i) => at(first + i));
      const width = copies[0].values.length / tokens.length;
      const gradient = await this.#backward(
        concatFloats(group.map(({ index, length }) => copies[index - first].values.subarray(0, length * width))),
        group,
        score,
      );
      let start = 0;
      for (const { index, target, length } of group) {
        take(gradient.subarray(start, start + length * width), target, copies[index - first]);
        start += length * width;
      }
      done += group.length;
    }
  }

  /** How many tokens come before a target. */
  #seen(target: number): number {
    const { tokens, targets } = this.#question;
    return tokens.length - targets.length + 1 + target;
  }

  /** The position from which a target's score is read. */
  #readAt(target: number): number {
    return this.#transformer.config.encoder ? 0 : this.#seen(target) - 1;
  }

  #tapedTokens(): number {
    const { layers, dModel, dMlp, nHeads, dHead } = this.#transformer.config;
    const perToken = layers.length * (10 * dModel + 4 * dMlp + nHeads * (6 * dHead + 2 * this.#question.tokens.length));
    return Math.min(BATCH_TOKENS, TAPED_AT_ONCE / perToken);
  }

  async #backward(
    values: Float32Array,
    jobs: { target: number; length: number }[],
    score: Score,
  ): Promise<Float32Array> {
    const [lengths, which] = [jobs.map(({ length }) => length), jobs.map(({ target }) => target)];
    const rows = which.map((target, i) => sum(lengths.slice(0, i)) + this.#readAt(target));
    const [tape, owned] = [new Tape(), [] as Tensor[]];
    try {
      const { input, final } = await this.#pass(values, lengths, rows, tape);
      owned.push(input, final);
      const seed = await this.#readOut(final, which, score, (logits, target) =>
        slopesOf(logits, target, score, this.#isSeparate),
      );
      return this.#finite(
        await scope(() => tape.gradients(final, [input], Tensor.from(final.backend, seed, final.cols))[0].read()),
      );
    } finally {
      tape.dispose();
      for (const tensor of owned) tensor.dispose();
    }
  }

  /** `final` [rows.length, dModel] is what the unembedding or the head would read. The caller disposes of both. */
  async #pass(
    values: Float32Array,
    lengths: number[],
    rows: number[],
    tape?: Tape,
  ): Promise<{ input: Tensor; final: Tensor }> {
    const batch = pack(lengths.map((length) => this.#question.tokens.slice(0, length)));
    const input = Tensor.from(this.#transformer.backend, values, values.length / batch.tokens.length);
    tape?.watch(input);
    let final: Tensor | undefined;
    // The pass gets a copy, since it frees what a hook returns.
    const hooks = new Map<string, Hook>([[this.#hook, () => gather(input, Uint32Array.from(range(input.rows)))]]);
    const stopAt = finalHook(this.#transformer.config);
    hooks.set(stopAt, (normalized) => {
      final = unscoped(() => gather(this.#hook === stopAt ? input : normalized, Uint32Array.from(rows)));
    });
    try {
      await forward(this.#transformer, batch, { hooks, stopAt, signal: this.#task.signal });
      if (final) return { input, final };
      throw new Error(`The pass never reached ${stopAt}.`);
    } catch (error) {
      input.dispose();
      throw error;
    }
  }

  /**
   * Shows `visit` each row's logits, and the place among them of the row's target; `which` numbers the rows' targets.
   * A logit needs only the targets' rows of the unembedding. What `visit` returns is carried back to `final`.
   */
  async #readOut(
    final: Tensor,
    which: number[],
    score: Score,
    visit: (logits: Float32Array, target: number) => Float32Array | undefined,
  ): Promise<Float32Array> {
    const transformer = this.#transformer;
    const { backend, config } = transformer;
    const few = score === "logit" && !isEncoder(transformer) ? await this.#targetRows(transformer) : undefined;
    const carried: Float32Array[] = [];
    try {
      const logitsAt = isEncoder(transformer) ? await headOf(transformer) : await unembedding(transformer, few);
      const [finals, cols] = [await final.read(), few?.w.rows ?? config.encoder?.head?.names.length ?? config.dVocab];
      for (const rows of groupByTokens(range(final.rows), () => cols, LOGITS_AT_ONCE)) {
        const x = Tensor.from(
          backend,
          finals.subarray(rows[0] * final.cols, (rows[0] + rows.length) * final.cols),
          final.cols,
        );
        const tape = new Tape([x]);
        let logits: Tensor | undefined;
        try {
          const out = scope(() => logitsAt(x));
          logits = out;
          const values = this.#finite(await out.read());
          const slopes = rows.flatMap((row, i) => {
            const target = few ? which[row] : this.#question.targets[which[row]];
            return visit(values.subarray(i * cols, (i + 1) * cols), target) ?? [];
          });
          if (slopes.length > 0)
            carried.push(
              await scope(() => tape.gradients(out, [x], Tensor.from(backend, concatFloats(slopes), cols))[0].read()),
            );
        } finally {
          tape.dispose();
          x.dispose();
          logits?.dispose();
        }
        await backend.pace();
        this.#task.signal.throwIfAborted();
      }
    } finally {
      few?.w.dispose();
      few?.b?.dispose();
    }
    return concatFloats(carried);
  }

  async #targetRows({ backend, model }: Transformer): Promise<Layer<Tensor>> {
    const { targets } = this.#question;
    const { w, b } = model.weights.unembed;
    const biases = b && (await readFloats(b));
    return {
      w: await this.#transformer.lookUp(w, Uint32Array.from(targets)),
      b:
        biases &&
        Tensor.from(
          backend,
          Float32Array.from(targets, (id) => biases[id]),
          targets.length,
        ),
    };
  }

  #finite(values: Float32Array): Float32Array {
    if (allFinite(values)) return values;
    throw new InputError(
      `${this.#transformer.model.title}'s numbers overflowed on a changed copy of the prompt. ` +
        "Try another baseline or dictionary, or less noise.",
    );
  }
}

/** `few`: some of its rows, to stand for it. */
async function unembedding(transformer: Transformer, few?: Layer<Tensor>): Promise<(final: Tensor) => Tensor> {
  const unembed = few ?? (await transformer.layer(transformer.model.weights.unembed));
  return (final) => logitsOf(final, unembed, transformer.config);
}
