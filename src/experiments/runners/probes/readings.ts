/** Where a probe's rows come from: one pass of a model, or an activation data set. */
import { concatFloats, range, sum } from "../../../common/arrays.ts";
import { InputError } from "../../../common/errors.ts";
import type { Task } from "../../../common/task.ts";
import { counted, gigabytes, quoted } from "../../../common/text.ts";
import { type Dictionary, featureBlocks } from "../../../dictionaries/dictionary.ts";
import { encode } from "../../../dictionaries/encode.ts";
import { activationsAt, prepareAll, rowsOf, StoredActivations } from "../../../methods/activations/stored.ts";
import { hookOfLayer } from "../../../methods/extraction/format.ts";
import { type ActivationSet, withoutSharedFirst } from "../../../methods/extraction/read.ts";
import { type Bags, countOf, type DenseRows, denseBags } from "../../../methods/probes/bags.ts";
import { logPerplexities } from "../../../methods/probes/baselines.ts";
import type { Pooling } from "../../../methods/probes/names.ts";
import { poolBags, stageOf } from "../../../methods/probes/pooling.ts";
import type { TextRow } from "../../../methods/probes/table.ts";
import type { Reading } from "../../../methods/probes/trials.ts";
import { matching } from "../../../models/hooks/patterns.ts";
import { BATCH_TOKENS, groupByTokens } from "../../../models/pass/batch.ts";
import { FINAL } from "../../../models/pass/logits.ts";
import { type ActivationSource, type Item, sizeOf } from "../../../models/source.ts";
import type { Backend } from "../../../tensor/backend.ts";
import type { Context } from "../../context.ts";

/** Of what is held in memory, and of what several hooks may add to the store. */
const MAX_HELD_BYTES = 1e9;
const MAX_STORED_BYTES = 5e8;
/** They are stored as a prompt's activations are, under a name that no hook has. */
const PERPLEXITIES = "log perplexities";
const ROWS_AT_ONCE = 512;

export interface Wanted {
  rows: TextRow[];
  hooks: string[];
  /** For training and for scoring. What each leaves of a text is all that is held. */
  poolings: [Pooling, Pooling];
  withPerplexity: boolean;
}

export interface Readings {
  /** Each hook can be taken once. */
  take(hook: string): Promise<Reading>;
  /** [rows, 3] */
  logPerplexities?: DenseRows;
}

/** Whether a pooling hands the probe more than one row of a text. */
const keepsTokens = (pooling: Pooling): boolean =>
  stageOf(pooling).stage === "score" && !stageOf(pooling).reduction.endsWith("_token");

export async function readModel(source: ActivationSource, wanted: Wanted, context: Context): Promise<Readings> {
  const { rows, hooks } = wanted;
  const { store, signal } = context;
  const poolings: Pooling[] = wanted.poolings.some(keepsTokens) ? ["all"] : [...new Set(wanted.poolings)];
  const inputs = rows.map(({ text, where }) => ({ text, what: `${where}: the text` }));
  const items = await prepareAll(source, inputs, context);
  const total = sum(items.map(sizeOf));
  const rowBytes = 4 * sum(hooks.map((hook) => source.hook(hook).width ?? 0));
  const heldRows = poolings[0] === "all" ? total : rows.length * poolings.length;
  if (heldRows * rowBytes > MAX_HELD_BYTES) {
    throw new InputError(
      `${counted(heldRows, "vector")} at ${counted(hooks.length, "hook")} ` +
        `take ${gigabytes(heldRows * rowBytes)}, but the limit is ${MAX_HELD_BYTES / 1e9} GB. ` +
        "Use fewer hooks or texts, or pool the activations.",
    );
  }
  const keep = hooks.length === 1 || total * rowBytes <= MAX_STORED_BYTES;
  const transformer = wanted.withPerplexity ? source.transformer : undefined;
  const storedPerplexities = new StoredActivations(source, PERPLEXITIES, store, context);

  const held = new Map(hooks.map((hook) => [hook, { width: 0, parts: poolings.map((): Float32Array[] => []) }]));
  const perplexities: Float32Array[] = [];
  async function perplexitiesOf(group: Item[], finals: Float32Array[]): Promise<Float32Array[]> {
    if (!transformer) return [];
    const found = await logPerplexities(
      transformer,
      group.map(({ tokens }) => tokens),
      finals,
      signal,
    );
    await storedPerplexities.keep(
      group,
      found.map((values) => ({ values, width: 3 })),
    );
    return found;
  }
  let [done, first] = [0, 0];
  for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
    context.progress({ stage: "Running the model", done, total, unit: "tokens" });
    signal.throwIfAborted();
    const known = transformer ? await storedPerplexities.find(group) : [];
    const names = known.includes(undefined) ? [...new Set([...hooks, FINAL])] : hooks;
    const all = await activationsAt(source, names, group, { store, keep }, context);
    const finals = known.includes(undefined) && all[names.indexOf(FINAL)].map(({ values }) => values);
    perplexities.push(...(finals ? await perplexitiesOf(group, finals) : known.flatMap((each) => each?.values ?? [])));
    for (const [i, item] of group.entries()) {
      let content: number[] = [];
      let count = 0;
      for (const [place, own] of [...held.values()].entries()) {
        const { values, width } = all[place][i];
        if (count !== values.length / width) content = (await source.content(item, values.length / width)).rows;
        if (content.length === 0)
          throw new InputError(
            `${rows[first + i].where}: the text has no token but BOS, which is left out. Remove the row.`,
          );
        [count, own.width] = [values.length / width, width];
        const bag = denseBags([concatFloats(rowsOf(all[place][i], content))], width);
        for (const [k, pooling] of poolings.entries()) own.parts[k].push(poolBags(bag, pooling).rows.values);
      }
    }
    done += sum(group.map(sizeOf));
    first += group.length;
  }
  return {
    async take(hook) {
      const { width = 1, parts = [] } = held.get(hook) ?? {};
      held.delete(hook);
      const [train, inference = train] = parts.map((each) => denseBags(each, width));
      return { train, inference };
    },
    logPerplexities: transformer && denseBags(perplexities, 3).rows,
  };
}

/** Those of a data set's layers that `patterns` name; by default, all. */
export function hooksIn(set: ActivationSet, patterns = ["*"]): string[] {
  const all = set.layers.map(hookOfLayer);
  const found = patterns.flatMap((pattern) => {
    // Many dictionaries read a block's input, which is the output of the one before.
    const [, next] = /^blocks\.(\d+)\.hook_resid_pre$/.exec(pattern) ?? [];
    const matches = matching(next ? hookOfLayer(Number(next) - 1) : pattern, all);
    if (matches.length > 0) return matches;
    throw new InputError(
      `${set.name} has no hook ${quoted(pattern)}. ` +
        `Use blocks.L.hook_resid_post, with L among ${set.layers.join(", ")}.`,
    );
  });
  return [...new Set(found)];
}

/** A layer is fetched when it is taken. `places`: each row's in the data set. */
export function readDataset(set: ActivationSet, places: number[], { poolings }: Wanted, { signal }: Task): Readings {
  const { width, perplexities } = set;
  const isPooled = poolings.every((pooling) => !keepsTokens(pooling) && stageOf(pooling).reduction === set.pooling);
  async function bagsOf(layer: number): Promise<Float32Array[]> {
    if (!isPooled) return withoutSharedFirst(await set.tokens(layer, signal), width);
    const pooled = await set.pooled(layer, signal);
    return range(pooled.length / width).map((row) => pooled.subarray(row * width, (row + 1) * width));
  }
  const logsOf = (three: number[]): number[] => three.map((value) => Math.log(Math.max(1, value)));
  return {
    async take(hook) {
      const all = await bagsOf(set.layers[set.layers.map(hookOfLayer).indexOf(hook)]);
      const bags = denseBags(
        places.map((place) => all[place]),
        width,
      );
      return { train: bags, inference: bags };
    },
    logPerplexities: perplexities && {
      cols: 3,
      values: Float32Array.from(places.flatMap((at) => logsOf(perplexities[at]))),
    },
  };
}

/** Dense bags → the same bags of a dictionary's sparse codes. */
export async function encodeBags(
  backend: Backend,
  dictionary: Dictionary,
  { rows, starts }: Bags,
  task: Task,
): Promise<Bags> {
  const [count, blocks] = [countOf(rows), featureBlocks(dictionary).length];
  let done = 0;
  const codes = await encode(backend, dictionary, function* () {
    for (let first = 0; first < count; first += ROWS_AT_ONCE) {
      task.signal.throwIfAborted();
      task.progress({ stage: "Finding the features", done, total: count * blocks, unit: "tokens" });
      yield rows.values.subarray(first * rows.cols, (first + ROWS_AT_ONCE) * rows.cols);
      done += Math.min(ROWS_AT_ONCE, count - first);
    }
  });
  return { rows: codes, starts };
}
