/** Activations at a hook, kept one record per prompt, so that none is ever computed twice. */
import { bytesOf, concatBytes, sum } from "../../common/arrays.ts";
import { breathe, type Task } from "../../common/task.ts";
import { sha256 } from "../../formats/source.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Activations, type Item, type SourceInput, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";

/** A record is its rows and width as u32, then the f32 values, all little-endian. The 1 is that format's version. */
const PREFIX = "activations/1";

/** `what` begins any message about it. */
export type NamedInput = SourceInput & { what: string };

export async function prepareAll(source: ActivationSource, inputs: NamedInput[], task: Task): Promise<Item[]> {
  const items: Item[] = [];
  for (const { what, ...input } of inputs) {
    if (items.length % 100 === 0)
      task.progress({ stage: "Reading the prompts", done: items.length, total: inputs.length, unit: "steps" });
    await breathe();
    task.signal.throwIfAborted();
    items.push(await source.prepare(input, what));
  }
  return items;
}

export class StoredActivations {
  readonly #source: ActivationSource;
  readonly #hook: string;
  readonly #store: Store;
  readonly #task: Task;
  readonly #keys = new WeakMap<Item, string>();

  constructor(source: ActivationSource, hook: string, store: Store, task: Task) {
    this.#source = source;
    this.#hook = hook;
    this.#store = store;
    this.#task = task;
  }

  /** Runs the model on the items that are not stored yet, and returns how many those were. */
  async harvest(items: Item[]): Promise<number> {
    const keys = await this.#keysOf(items);
    const stored = await this.#store.has(keys);
    const missing = [...new Map(items.flatMap((item, i) => (stored[i] ? [] : [[keys[i], item] as const]))).values()];

    const total = sum(items.map(sizeOf));
    let done = total - sum(missing.map(sizeOf));
    for (const group of groupByTokens(missing, sizeOf, BATCH_TOKENS)) {
      this.#task.progress({ stage: "Running the model", done, total, unit: group[0].image ? "steps" : "tokens" });
      await this.#compute(group);
      done += sum(group.map(sizeOf));
    }
    return missing.length;
  }

  /** One that is not stored, or no longer whole, is computed. */
  async read(items: Item[]): Promise<Activations[]> {
    const all: Activations[] = [];
    for (const [i, found] of (await this.find(items)).entries())
      all.push(found ?? (await this.#compute([items[i]]))[0]);
    return all;
  }

  /** Those that are stored whole. */
  async find(items: Item[]): Promise<(Activations | undefined)[]> {
    return (await this.#store.get(await this.#keysOf(items))).map((record) => record && fromRecord(record));
  }

  async keep(items: Item[], all: Activations[]): Promise<void> {
    await this.#store.set((await this.#keysOf(items)).map((key, i) => [key, toRecord(all[i])]));
  }

  async #compute(items: Item[]): Promise<Activations[]> {
    const all = await this.#source.compute(items, this.#hook, this.#task.signal);
    await this.keep(items, all);
    return all;
  }

  async #keysOf(items: Item[]): Promise<string[]> {
    const keys: string[] = [];
    for (const item of items) {
      const identify = async (): Promise<string> =>
        sha256(JSON.stringify([this.#source.id, this.#hook, (await item.image?.file.sha256()) ?? item.tokens]));
      const key = this.#keys.get(item) ?? `${PREFIX}/${await identify()}`;
      this.#keys.set(item, key);
      keys.push(key);
    }
    return keys;
  }
}

/**
 * One batch at several hooks: [hooks][items]. What is not stored comes from one pass, which `onRun` hears of first, and
 * is stored only with `keep`.
 */
export async function activationsAt(
  source: ActivationSource,
  hooks: string[],
  items: Item[],
  { store, keep, onRun }: { store: Store; keep: boolean; onRun?(): void },
  task: Task,
): Promise<Activations[][]> {
  const stores = hooks.map((hook) => new StoredActivations(source, hook, store, task));
  const found = await Promise.all(stores.map((stored) => stored.find(items)));
  const isMissing = items.map((_, i) => found.some((ofHook) => !ofHook[i]));
  const missing = items.filter((_, i) => isMissing[i]);
  if (missing.length === 0) return found as Activations[][];
  onRun?.();
  const computed = await source.computeAll(missing, hooks, task.signal);
  if (keep) for (const [hook, stored] of stores.entries()) await stored.keep(missing, computed[hook]);
  return found.map((ofHook, hook) => {
    let next = 0;
    return ofHook.map((stored, i) => (stored && !isMissing[i] ? stored : computed[hook][next++]));
  });
}

function toRecord({ values, width }: Activations): Uint8Array<ArrayBuffer> {
  return concatBytes([Uint32Array.of(values.length / width, width), values].map(bytesOf));
}

function fromRecord(record: Uint8Array<ArrayBuffer>): Activations | undefined {
  if (record.length < 8) return undefined;
  const { buffer } = new Uint8Array(record);
  const [rows, width] = new Uint32Array(buffer, 0, 2);
  return rows > 0 && record.length === 8 + rows * width * 4
    ? { values: new Float32Array(buffer, 8), width }
    : undefined;
}

/** Some rows of an item's activations, end to end. */
export function rowsOf({ values, width }: Activations, rows: number[]): Float32Array[] {
  return rows.map((row) => values.subarray(row * width, (row + 1) * width));
}
