/** One batch through the model as it is, with stand-ins in place of its sublayers, and with zeros there. */
import { allFinite, pickedRows, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { LayerHooks } from "../../dictionaries/sets/check.ts";
import { layerByLayer } from "../../dictionaries/sets/run.ts";
import type { AnySet } from "../../dictionaries/sets/set.ts";
import { sparedTokens } from "../../dictionaries/sets/spared.ts";
import type { Hook, Hooks } from "../../models/hooks/hooks.ts";
import { type Batch, pack } from "../../models/pass/batch.ts";
import { checkFinite, runWithCache } from "../../models/pass/cache.ts";
import { FINAL } from "../../models/pass/logits.ts";
import type { Transformer } from "../../models/transformer.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { splicing } from "../evaluation/loss.ts";
import type { LayerTally } from "./tally.ts";

/** A set, with each layer's hooks and sums. */
export interface Part {
  set: AnySet;
  hooks: LayerHooks[];
  tallies: LayerTally[];
}

export interface Spliced {
  batch: Batch;
  /** Those at which stand-ins were used. */
  rows: number[];
  /** What the unembedding reads in the model, the replacement model and the zeroed one: [tokens, dModel] each. */
  finals: Float32Array[];
}

/** A block's input, [tokens, dModel]. */
interface Checkpoint {
  layer: number;
  resid: Float32Array;
}

/** `parts` are in the order of a block: attention first. A text's spared tokens and BOS keep the model's own outputs. */
export async function splice(
  transformer: Transformer,
  texts: number[][],
  { parts, errors }: { parts: Part[]; errors: number[] },
  { signal, onLayer }: { signal: AbortSignal; onLayer(layer: number): void },
): Promise<Spliced> {
  const { backend, config } = transformer;
  const [batch, lengths] = [pack(texts), texts.map(({ length }) => length)];
  const spared = texts.map(sparedTokens);
  const rows = range(batch.tokens.length).filter(
    (row) => batch.positions[row] >= spared[batch.sequences[row]] && batch.tokens[row] !== config.bos,
  );

  /** Runs as far as the last of `names`. */
  async function read(names: string[], hooks: Hooks, from?: Checkpoint): Promise<Map<string, Float32Array>> {
    const startAt = from && { layer: from.layer, resid: Tensor.from(backend, from.resid, config.dModel) };
    const running = runWithCache(transformer, batch, names, { hooks, startAt, stopAt: names.at(-1), signal });
    const { cache } = await running.finally(() => startAt?.resid.dispose());
    return new Map([...cache].map(([name, { values }]) => [name, values]));
  }
  const sites = parts.flatMap(({ hooks }) => hooks);
  const clean = await read([...sites.flatMap(({ hook, hookOut }) => [hook, hookOut]), FINAL], new Map());
  checkFinite(transformer, at(clean, FINAL), FINAL);

  // A hook cannot wait for a stand-in, so the pass stops at each one's input, and resumes at that block.
  const splices = new Map<string, Hook>();
  let from: Checkpoint | undefined;
  const runs = parts.map(({ set }) => ({
    onOwn: layerByLayer(backend, set, lengths),
    onDrifted: layerByLayer(backend, set, lengths),
  }));
  for (const layer of range(config.layers.length)) {
    onLayer(layer);
    for (const [i, { set, hooks, tallies }] of parts.entries()) {
      const [{ hook, hookOut }, input] = [hooks[layer], `blocks.${layer}.hook_resid_pre`];
      const reached = await read([input, hook], splices, from);
      from = { layer, resid: at(reached, input) };
      const y = at(clean, hookOut);
      const own = await runs[i].onOwn(at(clean, hook));
      const drifted = await runs[i].onDrifted(at(reached, hook));
      const output = errors.includes(layer)
        ? drifted.output.map((value, j) => y[j] + (value - own.output[j]))
        : drifted.output;
      tallies[layer].add(rows, y, own, { codes: drifted.codes, output });
      const used = pickedRows(output, rows, config.dModel);
      if (!allFinite(used)) throw overflow(set, layer);
      splices.set(hookOut, splicing(rows, used));
    }
  }
  const replaced = at(await read([FINAL], splices, from), FINAL);
  if (!allFinite(replaced)) throw overflow(parts[parts.length - 1].set, config.layers.length - 1);
  const zeroed = at(await read([FINAL], new Map(sites.map(({ hookOut }) => [hookOut, splicing(rows)]))), FINAL);
  return { batch, rows, finals: [at(clean, FINAL), replaced, zeroed] };
}

function at(cache: Map<string, Float32Array>, hook: string): Float32Array {
  const values = cache.get(hook);
  if (!values) throw new Error(`${hook} was not read.`);
  return values;
}

function overflow({ name }: AnySet, layer: number): InputError {
  return new InputError(
    `With ${name} in place, the model's values overflow at layer ${layer}. ` +
      "Check that its hooks are those that it was trained at, or add error terms.",
  );
}
