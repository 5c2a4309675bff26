export interface Piece {
  text: string;
  /** How many ids it covers: more than one for a character that is spelt in bytes. */
  tokens: number;
}

export interface Tokenizer {
  /** The text's own tokens, with none added. */
  encode(text: string): number[];
  /** With the tokens that its file adds, such as [CLS] and [SEP]. */
  encodeWithSpecials?(text: string): number[];
  /**
   * The decoded text, cut at the borders of its tokens. Special tokens and spaces stay. An id without a token, or a
   * byte that is part of no character, gives U+FFFD.
   */
  pieces(ids: number[]): Piece[];
}

export function decode(tokenizer: Tokenizer, ids: number[]): string {
  return tokenizer.pieces(ids).reduce((text, piece) => text + piece.text, "");
}

/** Each token's text in a prompt. A character that is spelt in bytes stands at its last. */
export function tokenTexts(tokenizer: Tokenizer, ids: number[]): string[] {
  return tokenizer.pieces(ids).flatMap(({ text, tokens }) => [...Array<string>(tokens - 1).fill(""), text]);
}

/** A token's text on its own. Llama 2's decoder drops the space before a text's first token, but not its second's. */
export function tokenText(tokenizer: Tokenizer, id: number): string {
  const alone = decode(tokenizer, [id]);
  return decode(tokenizer, [id, id]) === `${alone} ${alone}` ? ` ${alone}` : alone;
}

/**
 * The tokens of `next` where it goes on from `text`. Where one token would straddle the join, `next` starts a token of
 * its own, since a model is given `text` alone. It is then read after a line break, because Llama 2's tokenizer puts a
 * space before any text.
 */
export function continuation(tokenizer: Tokenizer, text: string, next: string): number[] {
  for (const before of [text, "\n"]) {
    const [own, joined] = [tokenizer.encode(before), tokenizer.encode(before + next)];
    if (own.every((token, i) => token === joined[i])) return joined.slice(own.length);
  }
  return tokenizer.encode(next);
}

/** With the model's BOS in front exactly once, whether or not the text starts with it. */
export function withBos(ids: number[], bos: number | undefined): number[] {
  if (bos === undefined) return ids;
  const start = ids.findIndex((id) => id !== bos);
  return [bos, ...(start < 0 ? [] : ids.slice(start))];
}
