/** Text to sparse codes, token by token. BOS is left out here, so it enters no statistic and no ranking. */
import { concatFloats } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quoted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { encode } from "../../dictionaries/encode.ts";
import { checkWidth, hookOf } from "../../dictionaries/hooks.ts";
import type { ByteSource } from "../../formats/source.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import { type ActivationSource, type Item, sizeOf } from "../../models/source.ts";
import type { Store } from "../../storage/store.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { rowsOf, StoredActivations } from "../activations/stored.ts";
import type { TextCodes } from "./result.ts";

/** In characters: about a hundred tokens of English. */
const PASSAGE_LENGTH = 400;

export interface Encoder {
  source: ActivationSource;
  dictionary: Dictionary;
  backend: Backend;
  /** Where a corpus is of images: those that its passages name. */
  images?: Map<string, ByteSource>;
}

export interface Encoded {
  /**
   * Each passage's tokens as text. A character spelt in several tokens, or an image's name, stands in the first; the
   * others are empty.
   */
  passages: string[][];
  /** [tokens, features], passage after passage. */
  codes: SparseRows;
}

/** Cuts long texts, before a space where there is one. A passage that repeats is kept once. */
export function passagesOf(texts: string[]): string[] {
  const passages = new Set<string>();
  for (const text of texts) {
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = start + PASSAGE_LENGTH;
      if (end < text.length) {
        const space = text.slice(start, end + 1).search(/\s\S*$/);
        if (space > PASSAGE_LENGTH / 2) end = start + space;
        else if (/[\udc00-\udfff]/.test(text[end])) end--;
      }
      if (text.slice(start, end).trim()) passages.add(text.slice(start, end));
    }
  }
  return [...passages];
}

/** With a `store`, activations are taken from it and left in it. `onRun` hears how many texts have been run. */
export async function encodePassages(
  { source, dictionary, backend, images }: Encoder,
  texts: string[],
  task: Task,
  { store, onRun }: { store?: Store; onRun?(count: number): void } = {},
): Promise<Encoded> {
  const hook = hookOf(dictionary, source, "reads");
  const stored = store && new StoredActivations(source, hook, store, { ...task, progress() {} });
  const items: Item[] = [];
  for (const text of texts)
    items.push(await source.prepare({ text, image: images?.get(text) }, `${images ? "" : "The text "}${quoted(text)}`));

  const passages: string[][] = [];
  const rows: Float32Array[][] = [];
  for (const group of groupByTokens(items, sizeOf, BATCH_TOKENS)) {
    task.signal.throwIfAborted();
    onRun?.(passages.length);
    await stored?.harvest(group);
    for (const [i, read] of (await (stored?.read(group) ?? source.compute(group, hook, task.signal))).entries()) {
      checkWidth(dictionary, "reads", read.width, source.title, hook);
      const content = await source.content(group[i], read.values.length / read.width);
      passages.push(content.pieces.flatMap(({ text, tokens }) => [text, ...Array<string>(tokens - 1).fill("")]));
      rows.push(rowsOf(read, content.rows));
    }
  }
  const input = concatFloats(rows.flat());
  return { passages, codes: await encode(backend, dictionary, () => [input]) };
}

/** Joins each character's tokens: the pieces of text, and for each token the piece that it belongs to. */
export function joinPieces(tokens: string[]): { pieces: string[]; pieceOf: number[] } {
  const pieces: string[] = [];
  const pieceOf = tokens.map((text) => (text === "" && pieces.length > 0 ? pieces.length : pieces.push(text)) - 1);
  return { pieces, pieceOf };
}

const MAX_TEXT_LENGTH = 2000;

export async function readText(encoder: Encoder, text: string, task: Task): Promise<TextCodes> {
  if (text.length > MAX_TEXT_LENGTH)
    throw new InputError("This text has over 2,000 characters, the limit. Shorten it, or index it as a corpus.");
  const { passages, codes } = await encodePassages(encoder, [text], task);
  const { pieces, pieceOf } = joinPieces(passages[0]);
  const active = pieces.map(() => new Map<number, number>());
  for (const [token, piece] of pieceOf.entries()) {
    for (let i = codes.offsets[token]; i < codes.offsets[token + 1]; i++) {
      if (codes.values[i] > (active[piece].get(codes.indices[i]) ?? 0))
        active[piece].set(codes.indices[i], codes.values[i]);
    }
  }
  return { pieces, codes: active.map((features) => [...features].sort((a, b) => b[1] - a[1])) };
}
