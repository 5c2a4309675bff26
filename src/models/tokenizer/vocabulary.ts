/** Older folders have no tokenizer.json, but BERT's vocab.txt, or GPT-2's vocab.json and merges.txt. */
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { type ByteSource, readJson, readText } from "../../formats/source.ts";
import { Settings } from "../architectures/settings.ts";
import { jsonTokenizer } from "./json.ts";
import type { Tokenizer } from "./tokenizer.ts";

const MAX_BYTES = 1e8;

/** By a tokenizer's class, or failing that a model's type. Others use the same files, but cut text differently. */
const KINDS: [RegExp, keyof typeof SPECIALS][] = [
  [/^(distil)?bert(tokenizer(fast)?)?$/i, "bert"],
  [/^roberta(tokenizer(fast)?)?$/i, "roberta"],
  [/^(gpt2(tokenizer(fast)?)?|gpt_neo|gptj|opt)$/i, "gpt2"],
];

/** Unless tokenizer_config.json spells them otherwise. */
const SPECIALS = {
  bert: { cls: "[CLS]", sep: "[SEP]", unk: "[UNK]", pad: "[PAD]", mask: "[MASK]" },
  roberta: { cls: "<s>", sep: "</s>", unk: "<unk>", pad: "<pad>", mask: "<mask>" },
  gpt2: { bos: "<|endoftext|>", eos: "<|endoftext|>", unk: "<|endoftext|>", pad: "" },
};

/** `settings`: of tokenizer_config.json. Undefined where the files are not there, or are of another kind. */
export function vocabularyTokenizer(
  modelType: unknown,
  settings: Settings,
  find: (name: string) => ByteSource | undefined,
): (() => Promise<Tokenizer>) | undefined {
  const kind = KINDS.find(([pattern]) => pattern.test(String(settings.raw("tokenizer_class") ?? modelType)))?.[1];
  const [file, merges] = [find(kind === "bert" ? "vocab.txt" : "vocab.json"), find("merges.txt")];
  if (!kind || !file || (kind !== "bert" && !merges)) return undefined;

  return lazy(async () => {
    const extra = find("added_tokens.json");
    const vocab =
      kind === "bert"
        ? Object.fromEntries((await linesOf(file)).map((token, id) => [token, id]))
        : await readJson(file);
    const ids = new Settings(file.name, vocab);
    // Unless it is told otherwise, BERT's tokenizer drops the capitals that such a model was trained with.
    if (kind === "bert" && !find("tokenizer_config.json") && Object.keys(Object(vocab)).some(isCapitalised)) {
      throw new InputError(
        `${file.name} has words with capitals, but only tokenizer_config.json says whether a text keeps its own. ` +
          "Add that file, or the model's tokenizer.json.",
      );
    }
    const specials = Object.fromEntries(
      Object.entries(SPECIALS[kind]).map(([role, usual]) => {
        const given = settings.part(`${role}_token`).raw("content") ?? settings.raw(`${role}_token`);
        return [role, typeof given === "string" ? given : usual];
      }),
    );
    const added = [
      ...Object.values(specials).map((content) => ({ content, id: ids.raw(content) })),
      ...Object.entries((extra && (await readJson(extra))) ?? {}).map(([content, id]) => ({
        content,
        id,
        normalized: true,
      })),
      ...Object.entries(settings.raw("added_tokens_decoder") ?? {}).map(([id, token]) => ({
        ...token,
        id: Number(id),
      })),
    ].filter(({ id }) => id !== undefined);
    const ends = kind === "gpt2" ? [] : [specials.cls, specials.sep];
    const missing = ends.find((token) => !added.some(({ content }) => content === token));
    if (missing) throw new InputError(`${file.name} has no token ${missing}. Add the model's tokenizer.json.`);

    return jsonTokenizer(file.name, {
      added_tokens: [...new Map(added.map((token) => [token.id, { normalized: false, ...token }])).values()],
      post_processor: ends.length > 0 ? { type: "BertProcessing", cls: [specials.cls], sep: [specials.sep] } : null,
      ...(merges && kind !== "bert"
        ? bytePairs(vocab, await linesOf(merges), settings)
        : wordPieces(vocab, specials.unk, settings)),
    });
  });
}

const isCapitalised = (token: string): boolean => /^[A-Z][a-z]+$/.test(token);

async function linesOf(file: ByteSource): Promise<string[]> {
  return (await readText(file, "a vocabulary", MAX_BYTES)).replace(/\r?\n$/, "").split(/\r?\n/);
}

function wordPieces(vocab: unknown, unk_token: string, settings: Settings): object {
  return {
    normalizer: {
      type: "BertNormalizer",
      clean_text: true,
      handle_chinese_chars: settings.raw("tokenize_chinese_chars") ?? true,
      strip_accents: settings.raw("strip_accents") ?? null,
      lowercase: settings.raw("do_lower_case") ?? true,
    },
    pre_tokenizer: { type: "BertPreTokenizer" },
    model: { type: "WordPiece", vocab, unk_token, continuing_subword_prefix: "##", max_input_chars_per_word: 100 },
    decoder: { type: "WordPiece", prefix: "##", cleanup: true },
  };
}

function bytePairs(vocab: unknown, merges: string[], settings: Settings): object {
  return {
    normalizer: null,
    pre_tokenizer: { type: "ByteLevel", add_prefix_space: settings.raw("add_prefix_space") === true },
    model: { type: "BPE", vocab, merges: merges.filter((line) => !line.startsWith("#version")) },
    decoder: { type: "ByteLevel" },
  };
}
