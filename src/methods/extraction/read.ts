/** An activation data set in lmprobe's format. Opening it reads the index alone; a shard is read when it is needed. */
import { group } from "d3-array";
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { breathe } from "../../common/task.ts";
import { gigabytes, quoted } from "../../common/text.ts";
import { pickRows } from "../../formats/array-views.ts";
import { damaged } from "../../formats/bad-download.ts";
import { readParquetRecords } from "../../formats/prompts/parquet.ts";
import { fromRecords, type Table } from "../../formats/prompts/table.ts";
import { readSafetensors } from "../../formats/safetensors.ts";
import type { ByteSource } from "../../formats/source.ts";
import { readFloats, type StoredArray } from "../../formats/stored-array.ts";
import { ADDRESS_COLUMNS, fill, INDEX_PATH, type Info, infoOf, PERPLEXITY_COLUMNS } from "./format.ts";

/** Of one layer's vectors, as f32. */
const MAX_LAYER_BYTES = 1e9;
const PIECE_ROWS = 1024;

/** A data set's files, by their paths within it. */
export interface Folder {
  name: string;
  file(path: string): Promise<ByteSource | undefined>;
}

type Place = [shard: number, row: number];

/** Of a folder's files, or an archive's, at whatever depth the data set lies. */
export function folderOfFiles(name: string, files: ByteSource[]): Folder {
  const indexes = files.filter((file) => `/${file.name}`.endsWith(`/${INDEX_PATH}`));
  if (indexes.length > 1) throw new InputError(`${name} holds ${indexes.length} data sets. Choose one's own folder.`);
  const root = indexes[0]?.name.slice(0, -INDEX_PATH.length) ?? "";
  const byName = new Map(files.map((file) => [file.name, file]));
  return { name, file: async (path) => byName.get(root + path) };
}

export async function openActivationSet(folder: Folder): Promise<ActivationSet> {
  const index = await folder.file(INDEX_PATH);
  if (!index) {
    throw new InputError(
      `${folder.name} is not an activation data set: it has no ${INDEX_PATH}. ` +
        "Give the folder that holds index/ and tensors/.",
    );
  }
  const { records, notes } = await readParquetRecords(index);
  const info = infoOf(index, notes);
  if (records.length === 0) throw new InputError(`${index.name} lists no prompts. Choose another data set.`);
  return new ActivationSet(folder, index, info, records);
}

export class ActivationSet {
  readonly name: string;
  /** The model's name, as its maker gave it. */
  readonly model: string;
  /** Layer L is `blocks.L.hook_resid_post`. */
  readonly layers: number[];
  readonly width: number;
  /** Whether every token's vector is stored. */
  readonly perToken: boolean;
  /** What `pooled` gives: "last_token", "first_token" or "mean". */
  readonly pooling: string;
  /** How many logits a prompt has; 0 if none. */
  readonly topK: number;
  /** The index's columns as text: text, label and the maker's own. Row i is prompt i. */
  readonly table: Table;
  /** [prompts][3]: the mean, least and greatest, if they are stored. */
  readonly perplexities?: number[][];
  readonly #folder: Folder;
  readonly #index: ByteSource;
  readonly #info: Info;
  readonly #records: Record<string, unknown>[];

  constructor(folder: Folder, index: ByteSource, info: Info, records: Record<string, unknown>[]) {
    [this.#folder, this.#index, this.#info, this.#records] = [folder, index, info, records];
    const { layers, dim, storage, pooling } = info.tensors.hidden_layers;
    [this.name, this.model, this.layers, this.width] = [folder.name, info.model.name, layers, dim];
    this.perToken = storage === "full_sequence";
    this.pooling = (!this.perToken && pooling) || "last_token";
    this.topK = info.tensors.logits_topk?.k ?? 0;
    const table = fromRecords(index.name, records);
    const isShown = table.columns.map((column) => !ADDRESS_COLUMNS.includes(column));
    const shown = (cells: string[]): string[] => cells.filter((_, i) => isShown[i]);
    if (!table.columns.includes("text") || table.rows.length !== (info.num_prompts ?? records.length))
      throw damaged(index, "it lacks the texts, or has another number of prompts than it says");
    const rows = table.rows.map(({ line, cells }) => ({ line, cells: shown(cells) }));
    this.table = { ...table, unit: "row", columns: shown(table.columns), rows };
    const perplexities = records.map((record) => PERPLEXITY_COLUMNS.map((column) => record[column]));
    if (perplexities.every((three) => three.every(Number.isFinite))) this.perplexities = perplexities as number[][];
  }

  /** The size of one layer's shards: those that `pooled` reads, or with `perToken` those that `tokens` reads. */
  layerBytes(perToken = false): number {
    const { shards, dtype } = this.#info.tensors.hidden_layers;
    const needed = new Set(this.#places("shard_index", "row_offset").map(([shard]) => shard));
    const rows = shards.map((shard, i) => (perToken || needed.has(i) ? (shard.num_tokens ?? shard.num_prompts) : 0));
    return (sum(rows) * this.width * Number(dtype.match(/\d+/)?.[0] ?? 32)) / 8;
  }

  /** [prompts, width] */
  async pooled(layer: number, signal?: AbortSignal): Promise<Float32Array> {
    return this.#hidden(layer, this.#places("shard_index", "row_offset"), signal);
  }

  /** Each prompt's [tokens, width], with BOS if its maker stored that. */
  async tokens(layer: number, signal?: AbortSignal): Promise<Float32Array[]> {
    if (!this.perToken) {
      throw new InputError(
        `${this.name} holds one vector for each prompt, not one for each token. ` +
          `Use the pooling ${quoted(this.pooling)}, or extract it again with every token.`,
      );
    }
    const places = this.#records.map(({ token_shard_ids: shards, token_shard_offsets: rows }, prompt) => {
      if (!Array.isArray(shards) || !Array.isArray(rows) || shards.length !== rows.length || rows.length === 0)
        throw damaged(this.#index, `row ${prompt + 1} does not say where its tokens lie`);
      return shards.map((shard, token) => this.#place(shard, rows[token], prompt));
    });
    const all = await this.#hidden(layer, places.flat(), signal);
    let end = 0;
    return places.map(({ length }) => {
      end += length * this.width;
      return all.subarray(end - length * this.width, end);
    });
  }

  /** The likeliest tokens after each prompt: both [prompts, topK]. */
  async logits(signal?: AbortSignal): Promise<{ values: Float32Array; tokens: Uint32Array }> {
    const logits = this.#info.tensors.logits_topk;
    if (!logits) throw new InputError(`${this.name} holds no logits. Extract it again with them.`);
    const places = this.#places("shard_index_logits", "row_offset_logits");
    // The library writes the first names, and its specification gives the second.
    const read = (part: string): Promise<Float32Array> =>
      this.#gather(places, logits.k, signal, (shard) =>
        this.#array(fill(logits.file_pattern, { shard }), [`logits_topk.${part}`, `topk_${part}`], logits.k),
      );
    return { values: await read("values"), tokens: Uint32Array.from(await read("indices")) };
  }

  async #hidden(layer: number, places: Place[], signal?: AbortSignal): Promise<Float32Array> {
    if (!this.layers.includes(layer))
      throw new InputError(`${this.name} has no layer ${layer}. Choose among ${this.layers.join(", ")}.`);
    const { file_pattern, key_pattern } = this.#info.tensors.hidden_layers;
    return this.#gather(places, this.width, signal, (shard) =>
      this.#array(fill(file_pattern, { layer, shard }), [fill(key_pattern, { layer })], this.width),
    );
  }

  async #gather(
    places: Place[],
    width: number,
    signal: AbortSignal | undefined,
    arrayOf: (shard: number) => Promise<StoredArray>,
  ): Promise<Float32Array> {
    const bytes = places.length * width * 4;
    if (bytes > MAX_LAYER_BYTES) {
      throw new InputError(
        `A layer of ${this.name} takes ${gigabytes(bytes)}, ` +
          `but the limit is ${MAX_LAYER_BYTES / 1e9} GB. Use the last token alone, or a data set with fewer prompts.`,
      );
    }
    const out = new Float32Array(places.length * width);
    for (const [shard, wanted] of group(range(places.length), (i) => places[i][0])) {
      const array = await arrayOf(shard);
      wanted.sort((a, b) => places[a][1] - places[b][1]);
      if (places[wanted[wanted.length - 1]][1] >= array.shape[0])
        throw damaged(array.source, "it has fewer rows than the index says");
      for (let first = 0; first < wanted.length; first += PIECE_ROWS) {
        await breathe();
        signal?.throwIfAborted();
        const piece = wanted.slice(first, first + PIECE_ROWS);
        const rows = piece.map((i) => places[i][1]);
        const values = await readFloats(pickRows(array, rows));
        if (!values.every(Number.isFinite)) {
          throw new InputError(
            `${array.source.name} holds NaN or infinity, as activations do that overflow 16 bits. ` +
              "Extract them again in float32.",
          );
        }
        for (const [row, i] of piece.entries()) out.set(values.subarray(row * width, (row + 1) * width), i * width);
      }
    }
    return out;
  }

  async #array(path: string, keys: string[], width: number): Promise<StoredArray> {
    // The path comes from the file, and must not lead out of its folder.
    if (!path.split("/").every((part) => /^[\w=+-][\w.=+-]*$/.test(part)))
      throw damaged(this.#index, `it names the file ${quoted(path)}, which is no plain path within the data set`);
    const file = await this.#folder.file(path);
    if (!file) throw new InputError(`${this.name} lacks ${path}. Add that file, or choose a layer that is there.`);
    const { arrays } = await readSafetensors(file);
    const array = keys.map((key) => arrays.get(key)).find(Boolean);
    if (!array || array.shape.at(-1) !== width || array.shape.slice(1, -1).some((size) => size !== 1))
      throw damaged(file, `it has no ${keys[0]} with rows of ${width} numbers, as the index says`);
    return array;
  }

  #places(shard: string, row: string): Place[] {
    return this.#records.map((record, prompt) => this.#place(record[shard], record[row], prompt));
  }

  #place(shard: unknown, row: unknown, prompt: number): Place {
    const [a, b] = [shard, row].map((value) => (typeof value === "bigint" ? Number(value) : value));
    if (typeof a === "number" && typeof b === "number" && [a, b].every((n) => Number.isInteger(n) && n >= 0))
      return [a, b];
    throw damaged(this.#index, `row ${prompt + 1} does not say where its vector lies`);
  }
}

/**
 * Pooling leaves BOS out, but the format does not mark it. A first token that all prompts share has one vector, up to
 * rounding, and says nothing of any prompt.
 */
export function withoutSharedFirst(bags: Float32Array[], width: number): Float32Array[] {
  const first = bags[0].subarray(0, width);
  const limit = 1e-3 * sum(first.map((value) => value * value));
  const shares = (bag: Float32Array): boolean =>
    bag.length > width && sum(first.map((value, i) => (value - bag[i]) ** 2)) <= limit;
  return bags.length > 1 && bags.every(shares) ? bags.map((bag) => bag.subarray(width)) : bags;
}
