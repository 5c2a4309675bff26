/** A model in a Hugging Face folder: config.json, weights in safetensors or PyTorch's files, and perhaps a tokenizer. */
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { baseName, beside, folderOf } from "../../formats/paths.ts";
import { readSafetensors } from "../../formats/safetensors.ts";
import { type ByteSource, readJson, readText } from "../../formats/source.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import { readTorch } from "../../formats/torch.ts";
import { architectureOf } from "../architectures/index.ts";
import { Settings } from "../architectures/settings.ts";
import { PREFIX } from "../hooks/names.ts";
import type { AnyWeights, Checkpoint } from "../model.ts";
import { END_OF_TURN } from "../tokenizer/chat.ts";
import { jsonTokenizer } from "../tokenizer/json.ts";
import { vocabularyTokenizer } from "../tokenizer/vocabulary.ts";
import { findEncoderWeights, findWeights } from "./checkpoint.ts";

const MAX_TEMPLATE_BYTES = 1e6;

export async function readFolderModel(file: ByteSource, files: ByteSource[]): Promise<Checkpoint<AnyWeights>> {
  async function settingsIn(name: string): Promise<Settings> {
    const found = beside(file, name, files);
    return new Settings(found?.name ?? name, found && (await readJson(found)));
  }
  const outer = await settingsIn("config.json");
  const architecture = architectureOf(file.name, outer.raw("model_type"));
  outer.refuseIfSet("quantization_config");
  const settings = outer.raw("text_config") ? outer.part("text_config") : outer;
  const [generation, tokenizing] = [
    await settingsIn("generation_config.json"),
    await settingsIn("tokenizer_config.json"),
  ];

  const chatTemplate = await readChatTemplate(tokenizing, beside(file, "chat_template.jinja", files));
  const ids = (key: string): number[] =>
    [settings, outer, generation].flatMap((part) => part.raw(key)).filter(isTokenId);
  const turnEnds = chatTemplate ? END_OF_TURN : [];
  const eos = [...ids("eos_token_id"), ...addedTokenIds(tokenizing, turnEnds)];
  const own = architecture.config(settings);
  // RoBERTa's config calls its <s> a BOS, but its tokenizer adds that.
  const config = own.encoder ? { ...own, eos: [] } : { ...own, bos: ids("bos_token_id").at(0), eos };
  const [{ names }, folder, arrays] = [
    architecture,
    folderOf(file.name) || "The folder",
    await readShards(file, files),
  ];

  const vocabulary = beside(file, "tokenizer.json", files);
  const tied = (settings.raw("tie_word_embeddings") ?? outer.raw("tie_word_embeddings")) !== false;
  return {
    architecture: architecture.title,
    config,
    weights:
      "ln_embed" in names
        ? findEncoderWeights(folder, arrays, names, config)
        : findWeights(folder, arrays, names, config, tied),
    tokenizer: vocabulary
      ? lazy(async () => jsonTokenizer(vocabulary.name, await readJson(vocabulary)))
      : vocabularyTokenizer(outer.raw("model_type"), tokenizing, (name) => beside(file, name, files)),
    chatTemplate,
    chatEos: [tokenizing.raw("eos_token"), tokenizing.part("eos_token").raw("content")].find(
      (token) => typeof token === "string",
    ),
  };
}

/** Some configs write -1 for none. */
function isTokenId(id: unknown): id is number {
  return Number.isInteger(id) && Number(id) >= 0;
}

async function readShards(config: ByteSource, files: ByteSource[]): Promise<Map<string, StoredArray>> {
  const isTorch = files.some(({ name }) => baseName(name).startsWith("pytorch_model"));
  const whole = isTorch ? "pytorch_model.bin" : "model.safetensors";
  const index = beside(config, whole, files) ? undefined : beside(config, `${whole}.index.json`, files);
  const listed = index && new Settings(index.name, await readJson(index)).raw("weight_map");
  const names = listed ? [...new Set(Object.values(listed).map(String))] : shardsByName(whole, files);
  const arrays = new Map<string, StoredArray>();
  for (const name of names) {
    const shard = beside(config, name, files);
    if (!shard) throw new InputError(`${config.name} comes without ${name}. Add it, or download the model again.`);
    const found = isTorch ? await readTorch(shard) : (await readSafetensors(shard)).arrays;
    for (const [key, array] of found) arrays.set(currentName(key), array);
  }
  return arrays;
}

/** The first BERTs kept TensorFlow's names for a norm's weights. */
function currentName(key: string): string {
  return key
    .replace(PREFIX, "")
    .replace("LayerNorm.gamma", "LayerNorm.weight")
    .replace("LayerNorm.beta", "LayerNorm.bias");
}

/** Without an index, any one shard's name tells the others'. `whole` is the file's name where there are none. */
function shardsByName(whole: string, files: ByteSource[]): string[] {
  const names = files.map(({ name }) => baseName(name));
  const total = names.map((name) => /model-\d+-of-(\d{1,5})\./.exec(name)?.[1]).find(Boolean);
  if (!total || names.includes(whole)) return [whole];
  return Array.from({ length: Number(total) }, (_, i) =>
    whole.replace(".", `-${String(i + 1).padStart(total.length, "0")}-of-${total}.`),
  );
}

async function readChatTemplate(tokenizing: Settings, file?: ByteSource): Promise<string | undefined> {
  if (file) return readText(file, "a chat template", MAX_TEMPLATE_BYTES);
  const given = tokenizing.raw("chat_template");
  const template: unknown = Array.isArray(given) ? given.find((entry) => entry?.name === "default")?.template : given;
  return typeof template === "string" ? template : undefined;
}

function addedTokenIds(tokenizing: Settings, wanted: string[]): number[] {
  const added = Object.entries(tokenizing.raw("added_tokens_decoder") ?? {});
  return added.filter(([, token]) => wanted.includes(token?.content)).map(([id]) => Number(id));
}
