/** The tokenizer that a GGUF file holds: SentencePiece, or byte-level BPE. */
import { jsonTokenizer } from "./json.ts";
import { sentencePieceTokenizer } from "./sentencepiece.ts";
import { ADDED_TYPES, isListOf, unusable } from "./sentencepiece-vocabulary.ts";
import type { Tokenizer } from "./tokenizer.ts";

const bytes = (use_regex: boolean): object => ({ type: "ByteLevel", add_prefix_space: false, use_regex });

/** Llama 3's and Qwen's cut of a text into words; they differ in how many digits go together. */
function words(digits: string): object {
  const Regex =
    `(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\\r\\n\\p{L}\\p{N}]?\\p{L}+|${digits}| ` +
    "?[^\\s\\p{L}\\p{N}]+[\\r\\n]*|\\s*[\\r\\n]+|\\s+(?!\\S)|\\s+";
  return { type: "Split", pattern: { Regex }, behavior: "Isolated", invert: false };
}

/** A header only names its pre-tokenizer. These are the steps of the tokenizer.json that each name stands for. */
const PRE_TOKENIZERS = new Map<unknown, { steps: object[]; nfc?: boolean; ignore_merges?: boolean }>([
  ["gpt-2", { steps: [bytes(true)] }],
  ["phi-2", { steps: [bytes(true)] }],
  ["olmo", { steps: [bytes(true)], nfc: true }],
  ["mpt", { steps: [bytes(true)], nfc: true }],
  ["smollm", { steps: [{ type: "Digits", individual_digits: true }, bytes(true)] }],
  ["qwen2", { steps: [words("\\p{N}"), bytes(false)], nfc: true }],
  ["llama-bpe", { steps: [words("\\p{N}{1,3}"), bytes(false)], ignore_merges: true }],
]);

export async function ggufTokenizer(file: string, metadata: Record<string, unknown>): Promise<Tokenizer> {
  const [model, pre, tokens, types, merges] = ["model", "pre", "tokens", "token_type", "merges"].map(
    (key) => metadata[`tokenizer.ggml.${key}`],
  );
  if (model === "llama") return sentencePieceTokenizer(file, metadata);
  if (model !== "gpt2") throw unusable(file, `has a tokenizer of the kind "${model}", which Loupe does not read`);
  const recipe = PRE_TOKENIZERS.get(pre);
  if (!recipe) throw unusable(file, `has the pre-tokenizer "${pre ?? "default"}", which Loupe does not know`);
  if (!isListOf(tokens, "string") || !isListOf(types, "number") || !isListOf(merges, "string"))
    throw unusable(file, "has a damaged vocabulary");

  return jsonTokenizer(file, {
    added_tokens: tokens.flatMap((content, id) =>
      ADDED_TYPES.includes(types[id]) ? { id, content, normalized: false } : [],
    ),
    normalizer: recipe.nfc ? { type: "NFC" } : null,
    pre_tokenizer: { type: "Sequence", pretokenizers: recipe.steps },
    model: {
      type: "BPE",
      vocab: Object.fromEntries(tokens.map((token, id) => [token, id])),
      merges,
      ignore_merges: recipe.ignore_merges,
    },
    post_processor: null,
    decoder: { type: "ByteLevel" },
  });
}
