/** Runs pairs with a swap at one hook. The sources, and all of a base that no swap can change, are computed once. */
import { group } from "d3-array";
import { concatFloats, range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { findHook } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS, type Batch, groupByTokens } from "../../models/pass/batch.ts";
import { capture } from "../../models/pass/capture.ts";
import type { Transformer } from "../../models/transformer.ts";
import { add, gather, mul, reshape, sub } from "../../tensor/ops/index.ts";
import { Tensor, unscoped } from "../../tensor/tensor.ts";
import { Frozen, type Sequence } from "../reft/frozen.ts";
import { type Case, runOf } from "./cases.ts";

export interface Place {
  hook: string;
  width: number;
  /** The first block that a swap changes. */
  resume: number;
}

export function placeOf(model: Model, given: string): Place {
  const { name: hook, width } = findHook(model, given);
  const [, layer, site] = /^blocks\.(\d+)\.(.+)$/.exec(hook) ?? [];
  if (site && width) return { hook, width, resume: Number(layer) + Number(site === "hook_resid_post") };
  throw new InputError(
    `${given} ${site ? "has no fixed width" : "is in no block"}, so no subspace can be swapped there. ` +
      "Choose a block's vector, such as blocks.0.hook_resid_post.",
  );
}

/** Maps source − base, a row for each position, to what is added to the base there. */
export type Edit = (difference: Tensor) => Tensor;

export class Swapper {
  readonly transformer: Transformer;
  readonly #place: Place;
  readonly #frozen: Frozen;
  /** Pairs with one base share a sequence, and so what is kept of it. */
  readonly #sequences = new Map<string, Sequence>();
  readonly #starts = new Map<Sequence, number>();
  /** [positions × width] */
  readonly #sources = new Map<Case, Float32Array>();

  constructor(transformer: Transformer, place: Place) {
    this.transformer = transformer;
    this.#place = place;
    this.#frozen = new Frozen(transformer, {
      layer: place.resume,
      firstPosition: (each) => this.#starts.get(each) ?? 0,
    });
  }

  /** Reads each distinct source at the hook. */
  async prepare(cases: Case[], { signal, progress }: Task): Promise<void> {
    const { hook, width } = this.#place;
    const readers = [...group(cases, ({ source }) => source.join()).values()];
    const tokensOf = ([{ source }]: Case[]): number => source.length;
    const total = sum(readers.map(tokensOf));
    let done = 0;
    for (const some of groupByTokens(readers, tokensOf, BATCH_TOKENS)) {
      progress({ stage: "Reading the sources", done, total, unit: "tokens" });
      const read = await capture(
        this.transformer,
        some.map(([{ source }]) => source),
        hook,
        signal,
      );
      for (const [i, vectors] of read.entries()) {
        for (const each of some[i]) {
          const rows = each.sourcePositions.map((at) => vectors.subarray(at * width, (at + 1) * width));
          this.#sources.set(each, concatFloats(rows));
        }
      }
      done += sum(some.map(tokensOf));
    }
  }

  /** What the final norm gave [the answers' tokens, dModel], for the caller to dispose of. `cases` fit one pass. */
  async final(cases: Case[], edit: Edit | undefined, signal: AbortSignal): Promise<Tensor> {
    const hooks = new Map(
      edit && [[this.#place.hook, (x: Tensor, batch: Batch) => this.#swapped(x, batch, cases, edit)]],
    );
    const finals: Tensor[] = [];
    const sequences = cases.map((each) => this.#sequenceOf(each));
    await this.#frozen.run(sequences, hooks, signal, (all, rows) => finals.push(unscoped(() => gather(all, rows))));
    return finals[0];
  }

  #swapped(x: Tensor, { sequences, positions }: Batch, cases: Case[], edit: Edit): Tensor {
    const { backend, cols } = x;
    const rowOf = (i: number, at: number): number => sequences.indexOf(i) + at - positions[sequences.indexOf(i)];
    const rows = Uint32Array.from(cases.flatMap(({ basePositions }, i) => basePositions.map((at) => rowOf(i, at))));
    const sources = Tensor.from(backend, concatFloats(cases.flatMap((each) => this.#sources.get(each) ?? [])), cols);
    const added = reshape(edit(sub(sources, gather(x, rows))), cols);
    const places = range(x.rows).map((row) => rows.indexOf(row));
    const isSwapped = Float32Array.from(places, (place) => Number(place >= 0));
    const spread = gather(
      added,
      Uint32Array.from(places, (place) => Math.max(0, place)),
    );
    return add(x, mul(spread, Tensor.from(backend, isSwapped, 1)));
  }

  #sequenceOf(each: Case): Sequence {
    const { base, answer, basePositions } = each;
    const start = Math.min(...basePositions);
    const key = `${runOf(each)}|${base.length}|${start}`;
    const sequence = this.#sequences.get(key) ?? { tokens: [...base, ...answer], promptLength: base.length };
    this.#sequences.set(key, sequence);
    this.#starts.set(sequence, start);
    return sequence;
  }
}

/** Runs of cases that fit one pass each. */
export function passesOf(cases: Case[]): Case[][] {
  return [...groupByTokens(cases, (each) => runOf(each).length, BATCH_TOKENS)];
}
