/** Writes an activation data set in lmprobe's format 2. Shards fill as prompts arrive, and the index comes last. */
import { mean, range } from "../../common/arrays.ts";
import { within } from "../../formats/paths.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import { safetensorsHeader } from "../../formats/safetensors.ts";
import { type ArrayFile, type ArrayLayout, type Chunk, type Create, writeArrayFiles } from "../../formats/sink.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import type { Extracted } from "./extract.ts";
import { fill, HIDDEN_FILES, HIDDEN_KEY, INDEX_PATH, LOGITS_FILES, PERPLEXITY_COLUMNS, PREFIX } from "./format.ts";
import { type Column, parquetBytes } from "./parquet.ts";
import type { ExtractResult } from "./result.ts";
import type { ExtractSettings } from "./settings.ts";

export interface Contents extends ExtractSettings {
  model: { name: string; sha256: string };
  layers: number[];
  width: number;
  prompts: (Prompt & { tokens: number[]; pieces: string[] })[];
}

/** How one kind of rows is dealt into shards, a prompt's rows staying together. */
interface Plan {
  shards: { num_prompts: number; num_tokens: number }[];
  /** [prompts]: where each one's rows begin. */
  places: { shard: number; row: number }[];
}

/** `rows`: [prompts]. Shards are numbered from `first`. */
function planOf(rows: number[], rowBytes: number, shardBytes: number, first = 0): Plan {
  const plan: Plan = { shards: [], places: [] };
  for (const counts of groupByTokens(rows, (count) => count * rowBytes, shardBytes)) {
    let row = 0;
    for (const count of counts) {
      plan.places.push({ shard: first + plan.shards.length, row });
      row += count;
    }
    plan.shards.push({ num_prompts: counts.length, num_tokens: row });
  }
  return plan;
}

/** Every prompt's last token lies in the first shards, so that probing it fetches no others. */
function plansOf({ prompts, width, pooling, logits, shardBytes }: Contents): Record<"last" | "rest" | "top", Plan> {
  const ones = prompts.map(() => 1);
  const last = planOf(ones, width * 4, shardBytes);
  const earlier = pooling === "all" ? prompts.map(({ tokens }) => tokens.length - 1) : [];
  const rest = planOf(earlier, width * 4, shardBytes, last.shards.length);
  return { last, rest, top: planOf(logits > 0 ? ones : [], logits * 8, shardBytes) };
}

export async function writeActivationSet(
  contents: Contents,
  extracted: AsyncIterable<Extracted>,
  out: string,
  create: Create,
): Promise<ExtractResult["files"]> {
  const { layers, width, logits: k } = contents;
  const { last, rest, top } = plansOf(contents);
  // Shards repeat their keys, so here an array goes by its file's path and its key.
  const fileOf = (path: string, arrays: ArrayLayout[]): ArrayFile => ({
    path,
    arrays: arrays.map((array) => ({ ...array, name: `${path} ${array.name}` })),
    header: () => safetensorsHeader(arrays),
  });
  const hiddenName = (layer: number, shard: number): string =>
    `${fill(HIDDEN_FILES, { layer, shard })} ${fill(HIDDEN_KEY, { layer })}`;
  const files = [
    ...layers.flatMap((layer) =>
      [...last.shards, ...rest.shards].map(({ num_tokens: rows }, shard) =>
        fileOf(fill(HIDDEN_FILES, { layer, shard }), [
          { name: fill(HIDDEN_KEY, { layer }), type: "F32", shape: [rows, width] },
        ]),
      ),
    ),
    ...top.shards.map(({ num_prompts: rows }, shard) =>
      fileOf(fill(LOGITS_FILES, { shard }), [
        { name: "logits_topk.values", type: "F32", shape: [rows, k] },
        { name: "logits_topk.indices", type: "I32", shape: [rows, k] },
      ]),
    ),
  ];

  const losses: number[][] = [];
  async function* chunks(): AsyncGenerator<Chunk> {
    for await (const found of extracted) {
      const prompt = losses.push(found.losses) - 1;
      for (const [i, x] of found.hidden.entries()) {
        yield [hiddenName(layers[i], last.places[prompt].shard), x.subarray(-width)];
        if (x.length > width) yield [hiddenName(layers[i], rest.places[prompt].shard), x.subarray(0, -width)];
      }
      if (k === 0) continue;
      const path = fill(LOGITS_FILES, top.places[prompt]);
      yield [`${path} logits_topk.values`, found.top.values];
      yield [`${path} logits_topk.indices`, found.top.tokens];
    }
  }
  const createWithin: Create = (path) => create(within(out.replace(/\/+$/, ""), path));
  const sizes = await writeArrayFiles(files, chunks(), createWithin);

  const notes = Object.entries(infoOf(contents)).map(([key, value]) => ({
    key: PREFIX + key,
    value: JSON.stringify(value),
  }));
  const index = parquetBytes(columnsOf(contents, losses), notes);
  await writeArrayFiles([{ path: INDEX_PATH, arrays: [], header: () => index }], [], createWithin);
  return [{ path: INDEX_PATH, bytes: index.length }, ...files.map(({ path }, i) => ({ path, bytes: sizes[i] }))];
}

function infoOf(contents: Contents): object {
  const { model, prompts, layers, width, pooling, logits: k } = contents;
  const { last, rest, top } = plansOf(contents);
  const storage =
    pooling === "all"
      ? { storage: "full_sequence", last_token_shards: last.shards.length, shards: [...last.shards, ...rest.shards] }
      : {
          storage: "pooled",
          pooling,
          row_bytes: width * 4,
          shards: last.shards.map(({ num_prompts }) => ({ num_prompts })),
        };
  const hidden = {
    type: "hidden",
    layers,
    dim: width,
    dtype: "float32",
    layout: "per_layer",
    file_pattern: HIDDEN_FILES,
    key_pattern: HIDDEN_KEY,
    ...storage,
  };
  const logits = {
    type: "logits_topk",
    k,
    dtype: "float32",
    pooling: "last_token",
    file_pattern: LOGITS_FILES,
    row_bytes: k * 8,
    shards: top.shards.map(({ num_prompts }, shard) => ({ file: fill(LOGITS_FILES, { shard }), num_prompts })),
  };
  return {
    format_version: "2.0",
    model: { name: model.name, revision: null },
    num_prompts: prompts.length,
    prompt_ordering: "original",
    tensors: { hidden_layers: hidden, ...(k > 0 && { logits_topk: logits }) },
    provenance: { extraction_backend: "loupe", model_sha256: model.sha256 },
  };
}

/** Of numbers only if all its cells come back from them as they were written, which 007 and 1.10 would not. */
function typedColumn(name: string, cells: string[], withFractions = false): Column {
  if (cells.every((cell) => /^(0|-?[1-9]\d{0,8})$/.test(cell))) return { name, type: "int32", data: cells.map(Number) };
  const isNumber = (cell: string): boolean =>
    Number.isFinite(Number(cell)) && [String(Number(cell)), `${Number(cell)}.0`].includes(cell);
  if (withFractions && cells.every(isNumber)) return { name, type: "float64", data: cells.map(Number) };
  return { name, type: "string", data: cells };
}

function columnsOf(contents: Contents, losses: number[][]): Column[] {
  const { prompts, pooling, perplexity, logits } = contents;
  const { last, rest, top } = plansOf(contents);
  const addresses = ({ places }: Plan, suffix = ""): Column[] => [
    { name: `shard_index${suffix}`, type: "int32", data: places.map(({ shard }) => shard) },
    { name: `row_offset${suffix}`, type: "int32", data: places.map(({ row }) => row) },
  ];
  const columns: Column[] = [
    { name: "text", type: "string", data: prompts.map(({ text }) => text) },
    typedColumn(
      "label",
      prompts.map(({ set }) => set),
    ),
    { name: "num_tokens", type: "int32", data: prompts.map(({ tokens }) => tokens.length) },
    ...addresses(last),
    ...(logits > 0 ? addresses(top, "_logits") : []),
    { name: "token_ids", type: "int64", isList: true, data: prompts.map(({ tokens }) => tokens) },
    { name: "token_strings", type: "string", isList: true, data: prompts.map(({ pieces }) => pieces) },
  ];
  const kept = Object.keys(prompts[0].metadata ?? {});
  for (const name of kept)
    columns.push(
      typedColumn(
        name,
        prompts.map(({ metadata }) => metadata?.[name] ?? ""),
        true,
      ),
    );
  if (!kept.includes("topic") && prompts.some(({ topic }) => topic))
    columns.push({ name: "topic", type: "string", data: prompts.map(({ topic = "" }) => topic) });
  if (pooling === "all") {
    const places = prompts.map(({ tokens }, i) => [
      ...range(tokens.length - 1).map((token) => ({ ...rest.places[i], row: rest.places[i].row + token })),
      last.places[i],
    ]);
    columns.push(
      { name: "token_offset", type: "int64", data: last.places.map(({ row }) => row) },
      {
        name: "token_shard_ids",
        type: "int64",
        isList: true,
        data: places.map((all) => all.map(({ shard }) => shard)),
      },
      {
        name: "token_shard_offsets",
        type: "int64",
        isList: true,
        data: places.map((all) => all.map(({ row }) => row)),
      },
    );
  }
  if (perplexity) {
    // As in lmprobe, a prompt of one token has the perplexity 1.
    const sorted = losses.map((all) => (all.length > 0 ? all.toSorted((a, b) => a - b) : [0]));
    const three = sorted.map((all) => [mean(all), all[0], all[all.length - 1]].map(Math.exp));
    for (const [i, name] of PERPLEXITY_COLUMNS.entries())
      columns.push({ name, type: "float64", data: three.map((ofPrompt) => ofPrompt[i]) });
    columns.push({
      name: "token_perplexity",
      type: "float64",
      isList: true,
      data: losses.map((all) => all.map(Math.exp)),
    });
  }
  return columns;
}
