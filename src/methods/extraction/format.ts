/** lmprobe's format 2: a Parquet index, whose metadata says where in which safetensors shard each vector lies. */
import { z } from "zod";
import { InputError } from "../../common/errors.ts";
import { jsonOrText } from "../../common/json.ts";
import { quoted } from "../../common/text.ts";
import { damaged } from "../../formats/bad-download.ts";
import type { ByteSource } from "../../formats/source.ts";

export const INDEX_PATH = "index/train-00000-of-00001.parquet";
export const PREFIX = "lmprobe:";
export const HIDDEN_FILES = "tensors/hidden_layer{layer:03d}_shard{shard:03d}.safetensors";
export const HIDDEN_KEY = "hidden.layer_{layer}";
export const LOGITS_FILES = "tensors/logits_topk_{shard:03d}.safetensors";
/** The columns that only say where vectors lie. */
export const ADDRESS_COLUMNS = [
  "shard_index",
  "row_offset",
  "shard_index_logits",
  "row_offset_logits",
  "token_offset",
  "token_shard_ids",
  "token_shard_offsets",
];
export const PERPLEXITY_COLUMNS = ["perplexity_mean", "perplexity_min", "perplexity_max"];

/** Those that the format gives a meaning. */
export const RESERVED_COLUMNS = [
  ...ADDRESS_COLUMNS,
  ...PERPLEXITY_COLUMNS,
  "text",
  "label",
  "num_tokens",
  "token_ids",
  "token_strings",
  "token_perplexity",
];

const count = z.int().nonnegative();
const infoSchema = z.object({
  model: z.object({ name: z.string() }),
  num_prompts: count.optional(),
  tensors: z.object({
    hidden_layers: z.object({
      layers: z.array(count).min(1),
      dim: z.int().positive(),
      dtype: z.string().default("float32"),
      layout: z.literal("per_layer"),
      file_pattern: z.string().default(HIDDEN_FILES),
      key_pattern: z.string().default(HIDDEN_KEY),
      storage: z.enum(["pooled", "full_sequence"]).default("pooled"),
      pooling: z.string().nullish(),
      shards: z.array(z.object({ num_prompts: count, num_tokens: count.optional() })),
    }),
    logits_topk: z.object({ k: z.int().positive(), file_pattern: z.string().default(LOGITS_FILES) }).optional(),
  }),
});

export type Info = z.infer<typeof infoSchema>;

/** `notes`: the index's keys and values. */
export function infoOf(index: ByteSource, notes: Map<string, string>): Info {
  const entries = [...notes].filter(([key]) => key.startsWith(PREFIX));
  if (entries.length === 0) {
    throw new InputError(
      `${index.name} does not describe any activations. ` +
        "If it is in lmprobe's format 1, convert it with lmprobe.upgrade_dataset_format.",
    );
  }
  const found = Object.fromEntries(entries.map(([key, text]) => [key.slice(PREFIX.length), jsonOrText(text)]));
  const version = String(found.format_version);
  if (Number.parseInt(version, 10) > 2)
    throw new InputError(`${index.name} is in lmprobe's format ${quoted(version)}, but Loupe reads 2. Update Loupe.`);
  const info = infoSchema.safeParse(found);
  if (info.success) return info.data;
  const field = info.error.issues[0].path.join(".");
  if (field === "tensors.hidden_layers")
    throw new InputError(`${index.name} lists no hidden layers. Choose a data set that was saved with them.`);
  throw damaged(index, `its metadata has no valid ${field}`);
}

/** Python's `format`, for `{layer}` and `{layer:03d}`. */
export function fill(pattern: string, numbers: { layer?: number; shard?: number }): string {
  return pattern.replace(/\{(layer|shard)(?::(?:0(\d))?d)?\}/g, (_, name: "layer" | "shard", digits = "0") =>
    String(numbers[name]).padStart(Number(digits), "0"),
  );
}

/** lmprobe's layer 0 is the first block's output. */
export function hookOfLayer(layer: number): string {
  return `blocks.${layer}.hook_resid_post`;
}
