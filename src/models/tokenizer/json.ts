/** Any tokenizer that a tokenizer.json describes, through @huggingface/transformers. */
import { InputError, messageOf } from "../../common/errors.ts";
import type { Piece, Tokenizer } from "./tokenizer.ts";

const BROKEN = "\uFFFD";
/** A token may end one character and begin the next, so a run of them can be much longer than a character's 4 bytes. */
const MAX_PIECE_TOKENS = 64;

interface PreTokenizer {
  type: string;
  pretokenizers?: PreTokenizer[];
  individual_digits?: boolean;
}

export type JsonTokenizer = Required<Tokenizer>;

export async function jsonTokenizer(file: string, json: unknown): Promise<JsonTokenizer> {
  const { PreTrainedTokenizer } = await import("@huggingface/transformers");
  let library: InstanceType<typeof PreTrainedTokenizer>;
  try {
    const fields = json as { pre_tokenizer?: PreTokenizer };
    library = new PreTrainedTokenizer(
      { ...fields, pre_tokenizer: withAllDigits(fields.pre_tokenizer) },
      { clean_up_tokenization_spaces: false },
    );
  } catch (cause) {
    throw new InputError(`${file} is not a tokenizer that Loupe can read (${messageOf(cause)}). Download it again.`, {
      cause,
    });
  }

  const decode = (ids: number[]): string => (ids.length > 0 ? library.decode(ids) : "");
  // An embedding often has more rows than the vocabulary has tokens.
  const known = new Set(library.get_vocab().values());

  function pieces(ids: number[]): Piece[] {
    const found: Piece[] = [];
    // Decoders treat a text's first token differently, so each piece is decoded after the one before it.
    let before: number[] = [];
    for (let start = 0; start < ids.length; start += found[found.length - 1].tokens) {
      const [piece, skipped] = [[] as number[], decode(before).length];
      let text = BROKEN;
      while (text.endsWith(BROKEN) && piece.length < MAX_PIECE_TOKENS && known.has(ids[start + piece.length])) {
        piece.push(ids[start + piece.length]);
        text = decode([...before, ...piece]).slice(skipped);
      }
      found.push({ text, tokens: Math.max(1, piece.length) });
      if (!text.endsWith(BROKEN)) before = piece;
    }
    return found;
  }

  return {
    encode: (text) => library.encode(text.toWellFormed(), { add_special_tokens: false }),
    encodeWithSpecials: (text) => library.encode(text.toWellFormed()),
    pieces,
  };
}

/** In Python's tokenizers the step `Digits` cuts at any numeral, such as ½; the library knows only 0 to 9. */
function withAllDigits(step?: PreTokenizer): object | undefined {
  if (step?.pretokenizers) return { ...step, pretokenizers: step.pretokenizers.map(withAllDigits) };
  if (step?.type !== "Digits") return step;
  const Regex = step.individual_digits ? "\\p{N}" : "\\p{N}+";
  return { type: "Split", pattern: { Regex }, behavior: "Isolated", invert: false };
}
