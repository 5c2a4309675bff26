/** Vectors from a model that reads texts or images. It runs as chunks are read, on what is not stored. */
import { max } from "d3-array";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import { breathe, type Task } from "../../common/task.ts";
import { quoted } from "../../common/text.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import { expandHooks } from "../../models/hooks/patterns.ts";
import { checkTokens, tokenLimit } from "../../models/model.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, ownPass, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";
import { activationsAt } from "../activations/stored.ts";
import { checkShape, distinctHooks, type Shapes, shapesOf } from "../harvest/shapes.ts";
import { CHUNK_ROWS, type Dataset, type Split } from "./dataset.ts";
import { checkEnough, holdOut, type Part } from "./hold-out.ts";
import { firstRow, Pool, targetCount, targetsOf } from "./pool.ts";
import type { DataSpec } from "./settings.ts";
import { cutWindows, frame, groupsOf, type Window } from "./windows.ts";

type Settings = Pick<DataSpec, "granularity" | "aggregation" | "contextSize" | "heldOut" | "cacheGb">;
type Input = Pick<Prompt, "text" | "image">;

/** Windows whose tokens go into the same few vectors; usually one. */
interface Passage extends Part {
  what: string;
  windows: Window[];
  image?: Item["image"];
}

export interface ModelData {
  source: ActivationSource;
  /** What the dataset calls the model. */
  model: string;
  /** With wildcards. Where there are none, the default hook is read. */
  hooks: string[];
  prompts: Input[];
}

export async function modelDataset(data: ModelData, settings: Settings, store: Store, task: Task): Promise<Dataset> {
  const { source, model, prompts } = data;
  const hooks = distinctHooks(source, expandHooks(source, data.hooks.length > 0 ? data.hooks : [defaultHook(source)]));
  const all = await passagesOf(source, prompts, settings, task);
  if (all.length === 0) checkEnough(0, "The text");
  const longest = all.reduce((a, b) => (b.windows[0].tokens.length > a.windows[0].tokens.length ? b : a));
  const shapes = await shapesOf(source, hooks, [itemOf(longest, longest.windows[0])], task);
  const passages = all.map((passage) => retargeted(passage, shapes, settings, hooks[0])).filter(({ rows }) => rows > 0);
  checkEnough(sum(passages.map(({ rows }) => rows)), prompts[0].image ? "The folder of images" : "The text");

  const sizeOfPassage = ({ windows }: Passage): number => sum(windows.map(({ targets }) => targets.length));
  let room = (settings.cacheGb * 1e9) / (4 * sum(shapes.widths));
  const rowPerToken = source.transformer && settings.granularity === "token";

  function splitOf(some: Passage[]): Split {
    // Each chunk is then a fair sample, however the prompts were sorted.
    const mixed = Array.from(permutation(some.length, seededRandom(0)), (i) => some[i]);
    const chunks = [...groupByTokens(mixed, sizeOfPassage, CHUNK_ROWS)];
    const sizes = chunks.map((chunk) => sum(chunk.map(sizeOfPassage)));
    const keeps = sizes.map((size) => {
      room -= size;
      return room >= 0;
    });
    const total = sum(sizes);
    let done = 0;

    async function read(chunk: number): Promise<Float32Array[]> {
      let rows = 0;
      const jobs = chunks[chunk].flatMap((passage) => {
        const offset = rows;
        rows += passage.rows;
        return passage.windows.map((window) => ({ ...window, item: itemOf(passage, window), passage, offset }));
      });
      const pools = shapes.widths.map((width) => new Pool(rows, width, settings.aggregation));
      const unit = jobs[0].item.image ? "steps" : "tokens";
      const onRun = (): void => task.progress({ stage: "Running the model", done: done % total, total, unit });
      for (const batch of groupByTokens(jobs, ({ item }) => sizeOf(item), BATCH_TOKENS)) {
        await breathe();
        task.signal.throwIfAborted();
        const items = batch.map(({ item }) => item);
        const found = await activationsAt(source, hooks, items, { store, keep: keeps[chunk], onRun }, task);
        for (const [i, { targets, passage, offset }] of batch.entries()) {
          for (const [hook, pool] of pools.entries()) {
            checkShape(found[hook][i], [targets.length, shapes.widths[hook]], hooks[hook], () => passage.what);
            pool.add(found[hook][i].values, targets, offset);
          }
          done += targets.length;
        }
      }
      return pools.map((pool) => pool.finish());
    }
    const windows = (chunk: number): number[][] =>
      chunks[chunk].flatMap((passage) => passage.windows.map(({ tokens }) => Array.from(tokens)));
    const lengths = (chunk: number): number[] => chunks[chunk].map(({ rows }) => rows);
    return { chunks: chunks.map((_, chunk) => sum(lengths(chunk))), read, lengths, ...(rowPerToken && { windows }) };
  }

  const { train, heldOut } = holdOut(passages, settings.heldOut);
  return {
    model,
    source,
    hooks: hooks.map((name, i) => ({ name, width: shapes.widths[i] })),
    // First, so that it is first to be stored.
    heldOut: splitOf(heldOut),
    train: splitOf(train),
  };
}

/** The residual stream two thirds of the way up, or an ONNX model's first output. */
function defaultHook(source: ActivationSource): string {
  const transformer = ownPass(source);
  if (!transformer) return source.hookNames()[0];
  return `blocks.${Math.floor((2 * transformer.config.layers.length) / 3)}.hook_resid_post`;
}

function itemOf({ image }: Passage, { tokens }: Window): Item {
  return { tokens: Array.from(tokens), image };
}

/** Their targets are those of a row per token. */
async function passagesOf(
  source: ActivationSource,
  prompts: Input[],
  { granularity, contextSize }: Settings,
  task: Task,
): Promise<Passage[]> {
  const model = ownPass(source)?.model;
  const size = Math.min(contextSize, model ? tokenLimit(model) : contextSize);
  const passages: Passage[] = [];
  /** Copies of a prompt fall on the same side of the split. */
  const numbers = new Map<string, number>();
  for (const [done, { text, image }] of prompts.entries()) {
    if (done % 100 === 0) task.progress({ stage: "Reading the prompts", done, total: prompts.length, unit: "steps" });
    await breathe();
    task.signal.throwIfAborted();
    const identity = (await image?.sha256()) ?? text;
    if (!numbers.has(identity)) numbers.set(identity, done);
    const base = { what: `The prompt ${quoted(text)}`, text: numbers.get(identity) ?? done, rows: 0 };
    if (image) {
      const windows = [{ tokens: new Uint32Array(), targets: new Int32Array() }];
      passages.push({ ...base, windows, image: (await source.prepare({ text, image }, base.what)).image });
      continue;
    }
    const framed = await frame(source, text, base.what);
    const runs = cutWindows(framed, await groupsOf(source, text, framed, granularity), size);
    for (const windows of granularity === "first-token" ? runs.slice(0, 1) : runs) {
      if (model) for (const { tokens } of windows) checkTokens(model, Array.from(tokens), base.what);
      passages.push({ ...base, windows });
    }
  }
  return passages;
}

/** With the targets of the rows that the model turned out to give. */
function retargeted(
  passage: Passage,
  { fixedRows, specials }: Shapes,
  { granularity }: Settings,
  hook: string,
): Passage {
  const isSegment = granularity === "word" || granularity === "sentence";
  if (isSegment && fixedRows !== undefined) {
    throw new InputError(
      `${hook} has no vector per token of text, so it has none per ${granularity}. ` +
        'Set "granularity" to "token" or "text".',
    );
  }
  const first = firstRow(specials, fixedRows === undefined);
  const windows = passage.windows.map(({ tokens, targets }) => ({
    tokens,
    targets: isSegment ? targets : targetsOf(granularity, fixedRows ?? tokens.length, specials, first),
  }));
  return { ...passage, windows, rows: max(windows, ({ targets }) => targetCount(targets)) ?? 0 };
}
