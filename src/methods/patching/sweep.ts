/**
 * Many patched runs of one prompt. Attention is causal, so a run differs from the base only from its first patched
 * layer on, and there only from its first patched token on. It computes just that corner, in a batch with other runs.
 */

import { concatFloats, range } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { type Hook, type Hooks, lastHook } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";
import { BATCH_TOKENS, type Batch, pack } from "../../models/pass/batch.ts";
import { runWithCache } from "../../models/pass/cache.ts";
import { KvCache } from "../../models/pass/kv-cache.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather, scatter } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { blend } from "./edit.ts";
import { columnsOf, type Place, type Site } from "./place.ts";

/** A batch with fewer takes in later layers' runs too: repeating some layers costs less than unpacking the weights again. */
const FEW_TOKENS = 24;

/** One whole run. */
export interface Recording {
  tokens: number[];
  /** [tokens, width] */
  at(hook: string): Float32Array;
  /** [dModel], at the last token. */
  final: Float32Array;
}

export interface Base extends Recording {
  /** Before this position no patch differs from what it replaces. */
  shared: number;
}

/** A swap of what is chosen, at `positions` or else at all. */
export interface Patch extends Place {
  site: Site;
  positions?: number[];
  /** [tokens, width] */
  values: Float32Array;
}

interface Run {
  index: number;
  patches: Patch[];
  /** Its corner: the first layer and the first token that it computes. */
  layer: number;
  from: number;
}

export async function record(
  transformer: Transformer,
  tokens: number[],
  names: string[],
  options: { hooks?: Hooks; signal: AbortSignal },
): Promise<Recording> {
  const { cache } = await runWithCache(transformer, pack([tokens]), [...new Set([...names, FINAL])], options);
  function at(hook: string): Float32Array {
    const found = cache.get(hook);
    if (!found) throw new Error(`${hook} was not recorded.`);
    return found.values;
  }
  return { tokens, at, final: at(FINAL).slice(-transformer.config.dModel) };
}

/** What a base must have recorded. */
export function baseHooks(model: Model): string[] {
  return model.config.layers.flatMap((_, layer) => Object.values(resumeHooks(model, layer)));
}

/** The first token that patches can change, or Infinity. */
export function firstChanged({ shared }: Base, patches: Patch[]): number {
  return Math.min(...patches.flatMap(({ positions = [shared] }) => positions.filter((each) => each >= shared)));
}

/** Each list of patches in a run of its own: [runs][dModel], at the last token. */
export async function sweep(
  transformer: Transformer,
  base: Base,
  runs: Patch[][],
  task: Pick<Task, "signal"> & { advance(runs: number): void },
): Promise<Float32Array[]> {
  const finals = runs.map(() => base.final);
  const corners = cornersOf(base, runs);
  task.advance(runs.length - corners.length);
  for (const group of batchesOf(corners, base.tokens.length)) {
    for (const [i, [final]] of (await resume(transformer, base, group, [FINAL], task.signal)).entries())
      finals[group[i].index] = final.slice(-transformer.config.dModel);
    task.advance(group.length);
  }
  return finals;
}

/** The same, as far as some hooks that the base has too: [runs][names][tokens, width]. */
export async function sweepTo(
  transformer: Transformer,
  base: Base,
  runs: Patch[][],
  names: string[],
  signal: AbortSignal,
): Promise<Float32Array[][]> {
  const found = runs.map(() => names.map((name) => base.at(name).slice()));
  for (const group of batchesOf(cornersOf(base, runs), base.tokens.length)) {
    for (const [i, ends] of (await resume(transformer, base, group, names, signal)).entries())
      for (const [hook, whole] of found[group[i].index].entries())
        whole.set(ends[hook], whole.length - ends[hook].length);
  }
  return found;
}

/** A task that counts the runs of one or more sweeps. */
export function counting(task: Task, stage: string, total: number): Parameters<typeof sweep>[3] {
  let done = 0;
  function advance(runs: number): void {
    done += runs;
    task.progress({ stage, done, total, unit: "steps" });
  }
  return { signal: task.signal, advance };
}

/** Of the runs that can change anything, by layer. */
function cornersOf(base: Base, runs: Patch[][]): Run[] {
  return runs
    .map((patches, index) => ({
      index,
      patches,
      layer: Math.min(...patches.map(({ site }) => site.layer)),
      from: firstChanged(base, patches),
    }))
    .filter(({ from }) => from < base.tokens.length)
    .sort((a, b) => a.layer - b.layer);
}

function* batchesOf(runs: Run[], length: number): Generator<Run[]> {
  let [group, tokens]: [Run[], number] = [[], 0];
  for (const run of runs) {
    const limit = run.layer === group.at(-1)?.layer ? BATCH_TOKENS : FEW_TOKENS;
    if (group.length > 0 && tokens + length - run.from > limit) {
      yield group;
      [group, tokens] = [[], 0];
    }
    group.push(run);
    tokens += length - run.from;
  }
  if (group.length > 0) yield group;
}

/** [runs][names][the run's own tokens, width]. A hook before the batch's first layer gives none. */
async function resume(
  transformer: Transformer,
  base: Base,
  runs: Run[],
  names: string[],
  signal: AbortSignal,
): Promise<Float32Array[][]> {
  const { backend, config, model } = transformer;
  const span = base.tokens.length;
  const owned = runs.map(({ from }) => range(span).slice(from));
  const positions = Uint32Array.from(owned.flat());
  const sequences = Uint32Array.from(owned.flatMap((own, sequence) => own.map(() => sequence)));
  const batch: Batch = {
    tokens: positions.map((position) => base.tokens[position]),
    sequences,
    positions,
    firstRows: sequences.map((sequence) => sequence * span),
    span,
    cache: new BaseCache(transformer, base, runs.length),
  };
  const { layer } = runs[0];
  const input = base.at(resumeHooks(model, layer).resid);
  const rows = concatFloats(runs.map(({ from }) => input.subarray(from * config.dModel)));
  const resid = Tensor.from(backend, rows, config.dModel);
  const start = resumeHooks(model, layer).resid;
  const reached = names.filter((name) => lastHook([start, name]) === name);
  try {
    const options = { hooks: patching(runs), startAt: { layer, resid }, stopAt: lastHook(names), signal };
    const { cache } = await runWithCache(transformer, batch, reached, options);
    return runs.map((_, sequence) =>
      names.map((name) => {
        const { values, width } = cache.get(name) ?? { values: new Float32Array(), width: 0 };
        return values.subarray(sequences.indexOf(sequence) * width, (sequences.lastIndexOf(sequence) + 1) * width);
      }),
    );
  } finally {
    resid.dispose();
  }
}

/** All runs' patches at a hook are one blend. Where two of a run's overlap, the later wins. */
function patching(runs: Run[]): Hooks {
  const patcher =
    (name: string): Hook =>
    (x, { sequences, positions }) => {
      const [mask, target] = [0, 1].map(() => new Float32Array(x.rows * x.cols));
      const here = runs.map(({ patches }) => patches.filter(({ site }) => site.name === name));
      for (const [row, position] of positions.entries()) {
        for (const patch of here[sequences[row]]) {
          if (patch.positions && !patch.positions.includes(position)) continue;
          for (const column of columnsOf(patch.site, patch, x.cols, position)) {
            mask[row * x.cols + column] = 1;
            target[row * x.cols + column] = patch.values[position * x.cols + column];
          }
        }
      }
      return blend(x, Tensor.from(x.backend, target, x.cols), mask);
    };
  return new Map(runs.flatMap(({ patches }) => patches.map(({ site }) => [site.name, patcher(site.name)])));
}

/** A block's input, and its keys and values as a KV cache gets them. */
function resumeHooks({ config, weights }: Model, layer: number): { resid: string; k: string; v: string } {
  const k = config.layers[layer].frequencies ? "rot_k" : weights.blocks[layer].k_norm ? "k_normed" : "k";
  const block = `blocks.${layer}`;
  return { resid: `${block}.hook_resid_pre`, k: `${block}.attn.hook_${k}`, v: `${block}.attn.hook_v` };
}

/** Gives each run the base's keys and values for the tokens that it skips. A layer's last only as long as its block. */
class BaseCache extends KvCache {
  readonly #model: Model;
  readonly #base: Base;
  readonly #positions: Uint32Array;

  constructor({ backend, model }: Transformer, base: Base, runs: number) {
    super(backend, base.tokens.length, runs);
    this.#model = model;
    this.#base = base;
    this.#positions = new Uint32Array(runs * base.tokens.length).map((_, row) => row % base.tokens.length);
  }

  override store(layer: number, rows: Tensor, k: Tensor, v: Tensor): { k: Tensor; v: Tensor } {
    const hooks = resumeHooks(this.#model, layer);
    const whole = (hook: string, own: Tensor): Tensor => {
      const all = gather(Tensor.from(own.backend, this.#base.at(hook), own.cols), this.#positions);
      scatter(all, rows, own);
      return all;
    };
    return { k: whole(hooks.k, k), v: whole(hooks.v, v) };
  }
}
