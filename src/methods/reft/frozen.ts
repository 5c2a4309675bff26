/**
 * What no training can change is computed once: the blocks below the lowest intervention, and above it the keys and
 * values of the tokens before the first edited one. A step runs only the rest, which is called live.
 */
import { concatFloats, range, sum } from "../../common/arrays.ts";
import type { Hooks } from "../../models/hooks/hooks.ts";
import { type Batch, pack } from "../../models/pass/batch.ts";
import { type ForwardOptions, forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, sparseMatmul } from "../../tensor/ops/index.ts";
import { SparseBuilder } from "../../tensor/sparse.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";
import { editedPositions, hookOfLayer } from "./intervention.ts";
import type { Plan } from "./plan.ts";

/** Past this, a sequence is computed again whenever its turn comes. */
const CACHE_BYTES = 256e6;

/** A prompt and then a response, whose tokens are scored. */
export interface Sequence {
  tokens: number[];
  promptLength: number;
}

interface Kept {
  /** [live tokens, dModel]: the first live block's input. */
  resid: Float32Array;
  /** For each live block: the keys and the values [tokens before the live ones, width]. */
  before: Float32Array[][];
}

/** Where the live part begins. A prompt's last token must be in it. */
interface Live {
  layer: number;
  firstPosition(sequence: Sequence): number;
}

export function liveOf(plan: Plan): Live {
  return { layer: firstLiveLayer(plan), firstPosition: (sequence) => firstLivePosition(plan, sequence) };
}

export class Frozen {
  /** The first live block. It is the number of blocks if only the last one's output is edited. */
  readonly layer: number;
  readonly #transformer: Transformer;
  readonly #firstLive: Live["firstPosition"];
  readonly #kept = new Map<Sequence, Kept>();
  #bytes = 0;

  constructor(transformer: Transformer, { layer, firstPosition }: Live) {
    this.#transformer = transformer;
    this.#firstLive = firstPosition;
    this.layer = layer;
  }

  /**
   * Runs the live part of `sequences`, and calls `use` with what the final norm gave [live tokens, dModel] and the rows
   * of it that predict a response's tokens.
   */
  async run(
    sequences: Sequence[],
    hooks: Hooks,
    signal: AbortSignal,
    use: (final: Tensor, rows: Uint32Array) => void,
  ): Promise<void> {
    const { backend, config } = this.#transformer;
    const kept = await this.#keptOf(sequences, signal);
    const batch = this.#liveBatch(sequences, kept);
    const scored = Uint32Array.from(batch.sequences.keys()).filter(
      (row) => batch.positions[row] >= sequences[batch.sequences[row]].promptLength - 1,
    );
    const resid = scope(() => {
      const input = Tensor.from(backend, concatFloats(kept.map((each) => each.resid)), config.dModel);
      return hooks.get(hookOfLayer(this.layer - 1))?.(input, batch) ?? input;
    });
    try {
      const all = new Map(hooks).set(FINAL, (final) => void use(final, scored));
      await forward(this.#transformer, batch, {
        hooks: all,
        stopAt: FINAL,
        signal,
        startAt: { layer: this.layer, resid },
      });
    } finally {
      resid.dispose();
    }
  }

  #liveBatch(sequences: Sequence[], kept: Kept[]): Batch {
    const whole = pack(sequences.map(inputsOf));
    const starts = sequences.map(this.#firstLive);
    const isLive = (_: unknown, row: number): boolean => whole.positions[row] >= starts[whole.sequences[row]];
    const [tokens, owners, positions, firstRows] = [
      whole.tokens,
      whole.sequences,
      whole.positions,
      whole.firstRows,
    ].map((rows) => rows.filter(isLive));
    const batch = { tokens, sequences: owners, positions, firstRows, span: whole.span };
    if (tokens.length === whole.tokens.length) return batch;

    const builder = new SparseBuilder(); // [all tokens, live tokens]
    let live = 0;
    for (const row of whole.tokens.keys()) {
      if (isLive(null, row)) builder.push(live++, 1);
      builder.endRow();
    }
    const placement = builder.finish(live);
    const offsets = [...new Set(whole.firstRows)];
    /** Unlike a KV cache's, this has a gradient. */
    const withEarlier = (x: Tensor, layer: number, part: number): Tensor => {
      const earlier = new Float32Array(whole.tokens.length * x.cols);
      for (const [i, { before }] of kept.entries()) earlier.set(before[layer - this.layer][part], offsets[i] * x.cols);
      return add(sparseMatmul(placement, x), Tensor.from(x.backend, earlier, x.cols));
    };
    return {
      ...batch,
      cache: { store: (layer, _, k, v) => ({ k: withEarlier(k, layer, 0), v: withEarlier(v, layer, 1) }) },
    };
  }

  async #keptOf(sequences: Sequence[], signal: AbortSignal): Promise<Kept[]> {
    const missing = sequences.filter((sequence) => !this.#kept.has(sequence));
    const computed = missing.length > 0 ? await this.#compute(missing, signal) : [];
    for (const [i, kept] of computed.entries()) {
      this.#bytes += sum([kept.resid, ...kept.before.flat()].map(({ byteLength }) => byteLength));
      if (this.#bytes <= CACHE_BYTES) this.#kept.set(missing[i], kept);
    }
    return sequences.map((sequence) => this.#kept.get(sequence) ?? computed[missing.indexOf(sequence)]);
  }

  async #compute(sequences: Sequence[], signal: AbortSignal): Promise<Kept[]> {
    const { dModel, nKvHeads, dHead, layers } = this.#transformer.config;
    const starts = sequences.map(this.#firstLive);
    const input = this.layer < layers.length ? `blocks.${this.layer}.hook_resid_pre` : "ln_final.hook_in";
    const reads: Promise<Float32Array>[] = [];
    const options: ForwardOptions = {
      hooks: new Map([[input, (resid) => void reads.push(resid.read())]]),
      stopAt: starts.some((start) => start > 0) ? "ln_final.hook_in" : input,
      signal,
    };
    const cache: Batch["cache"] = {
      store: (layer, _, k, v) => {
        if (layer >= this.layer) reads.push(k.read(), v.read());
        return { k, v };
      },
    };
    await forward(this.#transformer, { ...pack(sequences.map(inputsOf)), cache }, options);
    const [resid, ...stored] = await Promise.all(reads);

    const width = nKvHeads * dHead;
    let end = 0;
    return sequences.map(({ tokens }, i) => {
      const [first, live] = [end, end + starts[i]];
      end += tokens.length - 1;
      const earlier = (at: number): Float32Array =>
        stored.at(at)?.slice(first * width, live * width) ?? new Float32Array();
      return {
        resid: resid.slice(live * dModel, end * dModel),
        before: range(layers.length - this.layer).map((layer) => [earlier(2 * layer), earlier(2 * layer + 1)]),
      };
    });
  }
}

export function firstLiveLayer({ edits, adapters }: Plan): number {
  return Math.min(...edits.map(({ layer }) => layer + 1), ...adapters.map(({ layer }) => layer));
}

/** The prompt's last token is always live, since it predicts the response's first. */
export function firstLivePosition({ edits, adapters }: Plan, { promptLength }: Sequence): number {
  if (adapters.length > 0) return 0;
  return Math.min(
    promptLength - 1,
    ...edits.flatMap(({ positions }) => editedPositions(positions, promptLength).slice(0, 1)),
  );
}

/** The last token is only predicted. */
const inputsOf = ({ tokens }: Sequence): number[] => tokens.slice(0, -1);

export const targetsOf = ({ tokens, promptLength }: Sequence): number[] => tokens.slice(promptLength);
