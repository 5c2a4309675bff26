/** The activations of many prompts at some hooks, as a stream: only one batch of them exists at a time. */
import { concatFloats, range, sum } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import type { Chunk } from "../../formats/sink.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";
import { activationsAt, type NamedInput, prepareAll, rowsOf } from "../activations/stored.ts";
import { checkShape, distinctHooks, type Specials, shapesOf } from "./shapes.ts";

export interface Harvest {
  model: string;
  hooks: { name: string; width: number }[];
  /** [prompts]: how many rows each has. */
  lengths: Uint32Array;
  /** [rows]. Absent where a row is no token: a patch of an image, or a whole prompt. */
  tokens?: Uint32Array;
  /** Of the rows that are kept. */
  specials: Specials;
  /** Each hook's [rows, width], prompt after prompt. The work is done as they are read. */
  values: AsyncIterable<Chunk>;
}

export interface HarvestInputs {
  source: ActivationSource;
  hooks: string[];
  /** At least one. */
  prompts: NamedInput[];
  /** Whether BOS has a row, or an ONNX model's [CLS] and [SEP]. */
  bos: boolean;
}

/** Activations that `store` has are used. None is added to it, which would double the disk that a harvest takes. */
export async function harvest(inputs: HarvestInputs, store: Store, task: Task): Promise<Harvest> {
  const { source, prompts, bos } = inputs;
  const names = distinctHooks(source, inputs.hooks);
  const items = await prepareAll(source, prompts, task);
  const { widths, fixedRows, specials } = await shapesOf(source, names, items, task);
  const countOf = (item: Item): number => fixedRows ?? item.tokens.length;

  const kept = new Map<Item, number[]>();
  for (const item of bos ? [] : items) kept.set(item, (await source.content(item, countOf(item))).rows);
  const rowsKept = (item: Item): number[] => kept.get(item) ?? range(countOf(item));
  const lengths = Uint32Array.from(items, (item) => rowsKept(item).length);

  async function* values(): AsyncGenerator<Chunk> {
    const total = sum(items.map(sizeOf));
    let done = 0;
    for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
      task.signal.throwIfAborted();
      task.progress({ stage: "Running the model", done, total, unit: group[0].image ? "steps" : "tokens" });
      for (const [hook, all] of (await activationsAt(source, names, group, { store, keep: false }, task)).entries()) {
        for (const [i, item] of group.entries())
          checkShape(all[i], [countOf(item), widths[hook]], names[hook], () => prompts[items.indexOf(item)].what);
        yield [names[hook], concatFloats(group.flatMap((item, i) => rowsOf(all[i], rowsKept(item))))];
      }
      done += sum(group.map(sizeOf));
    }
  }

  function* tokens(): Generator<number> {
    for (const item of items) for (const row of rowsKept(item)) yield item.tokens[row];
  }
  return {
    model: source.title,
    hooks: names.map((name, i) => ({ name, width: widths[i] })),
    lengths,
    tokens: fixedRows === undefined ? Uint32Array.from(tokens()) : undefined,
    specials: bos ? specials : [0, 0],
    values: values(),
  };
}
