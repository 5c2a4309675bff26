/** Vectors from a file, read a run of rows at a time. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe, type Task } from "../../common/task.ts";
import { readFloats, type StoredArray, sliceRows } from "../../formats/stored-array.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Specials } from "../harvest/shapes.ts";
import type { VectorFile } from "./arrays.ts";
import { CHUNK_ROWS, type Dataset, runLengths, type Split } from "./dataset.ts";
import { checkEnough, heldOutRows, holdOut, type Part } from "./hold-out.ts";
import { firstRow, Pool, type Targets, targetCount, targetsOf } from "./pool.ts";
import type { DataSpec } from "./settings.ts";

type Settings = Pick<DataSpec, "granularity" | "aggregation" | "heldOut">;

/** Wider vectors are most likely an array that was saved turned over. */
const MAX_WIDTH = 65_536;
/** Where a file marks no prompts, the held-out rows come from about this many places. */
const PLACES = 32;
/** How many prompts are looked at to tell BOS and padding. */
const PROBES = 8;

/** A prompt's rows in the file, or a block of rows. */
interface Run extends Part {
  first: number;
  length: number;
}

export async function fileDataset(file: VectorFile, settings: Settings, task: Task): Promise<Dataset> {
  const { granularity, aggregation } = settings;
  if (granularity === "word" || granularity === "sentence") {
    throw new InputError(
      `${file.name} does not say where a ${granularity} ends. ` +
        'Give "prompts" in place of "activations", or another "granularity".',
    );
  }
  if (!file.lengths && (granularity === "text" || granularity === "first-token")) {
    throw new InputError(
      `${file.name} does not say where a text ends. Save it as [prompts, tokens, width], or leave "granularity" out.`,
    );
  }
  const arrays = file.hooks.map(({ array }) => array);
  const wide = arrays.find(({ shape }) => shape[1] > MAX_WIDTH);
  if (wide) {
    throw new InputError(
      `${file.name} holds vectors of width ${wide.shape[1]}, but the limit is ${MAX_WIDTH}. ` +
        "Save them as [rows, width].",
    );
  }
  const [rows] = arrays[0].shape;
  const block = Math.min(CHUNK_ROWS / 2, Math.ceil((heldOutRows(rows, settings.heldOut) || rows) / PLACES));
  const specials = file.specials ?? (await guessSpecials(file, task));
  const known = new Map<number, Targets>();
  const targets = (length: number): Targets => {
    const found = known.get(length) ?? targetsOf(granularity, length, specials, firstRow(specials, file.isText));
    known.set(length, found);
    return found;
  };
  let end = 0;
  const runs = (file.lengths ?? runLengths(rows, Math.max(1, block))).map((length, text): Run => {
    end += length;
    return { text, first: end - length, length, rows: targetCount(targets(length)) };
  });
  checkEnough(sum(runs.map((run) => run.rows)), file.name);

  async function readRuns(array: StoredArray, some: Run[]): Promise<Float32Array> {
    const width = array.shape[1];
    const pool = new Pool(sum(some.map((run) => run.rows)), width, aggregation);
    let offset = 0;
    for (const neighbours of adjoining(some)) {
      const start = neighbours[0].first;
      const x = await readRows(array, start, sum(neighbours.map(({ length }) => length)));
      for (const { first, length, rows } of neighbours) {
        pool.add(x.subarray((first - start) * width), targets(length), offset);
        offset += rows;
      }
    }
    return pool.finish();
  }
  function splitOf(some: Run[]): Split {
    const chunks = [...groupByTokens(some, ({ length }) => length, CHUNK_ROWS)];
    return {
      chunks: chunks.map((chunk) => sum(chunk.map((run) => run.rows))),
      async read(chunk) {
        await breathe();
        task.signal.throwIfAborted();
        return Promise.all(arrays.map((array) => readRuns(array, chunks[chunk])));
      },
    };
  }
  const { train, heldOut } = holdOut(
    runs.filter((run) => run.rows > 0),
    settings.heldOut,
  );
  const hooks = file.hooks.map(({ name, array }) => ({ name, width: array.shape[1] }));
  return { model: file.model, hooks, train: splitOf(train), heldOut: splitOf(heldOut) };
}

function adjoining(runs: Run[]): Run[][] {
  const groups: Run[][] = [];
  for (const [i, run] of runs.entries()) {
    if (i === 0 || runs[i - 1].first + runs[i - 1].length !== run.first) groups.push([]);
    groups[groups.length - 1].push(run);
  }
  return groups;
}

async function readRows(array: StoredArray, first: number, count: number): Promise<Float32Array> {
  const x = await readFloats(sliceRows(array, first, count));
  for (let i = 0; i < x.length; i++) {
    if (Number.isFinite(x[i])) continue;
    const cause = Number.isNaN(x[i]) ? "NaN" : "a number too large for its type";
    const hint =
      array.dtype === "f16" ? "Compute and save them in float32: float16 ends at 65,504" : "Remove such rows";
    throw new InputError(
      `${array.source.name} holds ${cause} in vector ${first + Math.floor(i / array.shape[1])}, ` +
        `counted from 0. ${hint}.`,
    );
  }
  return x;
}

/** In [prompts, tokens, width], a first vector that all prompts share is BOS's. Padding can only be pointed out. */
async function guessSpecials({ name, lengths, hooks }: VectorFile, task: Task): Promise<Specials> {
  if (!lengths || lengths.length < 2 || lengths[0] < 2) return [0, 0];
  const [[length], step] = [lengths, Math.ceil(lengths.length / PROBES)];
  const [firsts, lasts]: Float32Array[][] = [[], []];
  for (let prompt = 0; prompt < lengths.length; prompt += step) {
    firsts.push(await readRows(hooks[0].array, prompt * length, 1));
    lasts.push(await readRows(hooks[0].array, (prompt + 1) * length - 1, 1));
  }
  if ([...firsts, ...lasts].some((vector) => vector.every((value) => value === 0)))
    task.warn(`${name} seems to be padded with zeros, which count as data. Save its real tokens as [rows, width].`);
  // Batches of other sizes round differently.
  const close = 1e-3 * Math.sqrt(sum(firsts[0].map((value) => value * value)));
  const isShared = firsts.every((vector) => vector.every((value, i) => Math.abs(value - firsts[0][i]) < close));
  return [isShared ? 1 : 0, 0];
}
