import type { KvCache } from "./kv-cache.ts";

/** The most tokens in one pass: enough to share the cost of dequantising, few enough to stay in a core's cache. */
export const BATCH_TOKENS = 256;

/** What one forward pass runs on: whole prompts packed end to end, or the next tokens of cached sequences. */
export interface Batch {
  /** All four [tokens]. `firstRows`: the row of keys and values at which the token's sequence starts. */
  tokens: Uint32Array;
  sequences: Uint32Array;
  positions: Uint32Array;
  firstRows: Uint32Array;
  /** The length that the longest sequence has or may reach. */
  span: number;
  cache?: Pick<KvCache, "store">;
  /** Row 0 is position 0 of every sequence. */
  sharesFirst?: boolean;
}

export function pack(prompts: number[][]): Batch {
  const tokens = Uint32Array.from(prompts.flat());
  const [positions, firstRows] = [new Uint32Array(tokens.length), new Uint32Array(tokens.length)];
  let row = 0;
  for (const prompt of prompts) {
    firstRows.fill(row, row, row + prompt.length);
    for (let position = 0; position < prompt.length; position++) positions[row++] = position;
  }
  const sequences = Uint32Array.from(prompts.flatMap((prompt, i) => prompt.map(() => i)));
  return { tokens, sequences, positions, firstRows, span: Math.max(...prompts.map(({ length }) => length)) };
}

/** For prompts that all begin with one token, such as BOS. Its row comes first, and then the rest of each prompt. */
export function packSharingFirst(prompts: number[][]): Batch {
  const whole = pack(prompts);
  const kept = (rows: Uint32Array): Uint32Array => rows.filter((_, row) => row === 0 || whole.positions[row] > 0);
  return {
    tokens: kept(whole.tokens),
    sequences: kept(whole.sequences),
    positions: kept(whole.positions),
    firstRows: kept(whole.firstRows.map((first, row) => first - whole.sequences[row])),
    span: whole.span,
    sharesFirst: true,
  };
}

/** Consecutive runs of items with at most `limit` tokens each. A longer item stands alone. */
export function* groupByTokens<Item>(
  items: Item[],
  tokensOf: (item: Item) => number,
  limit: number,
): Generator<Item[]> {
  let [group, tokens]: [Item[], number] = [[], 0];
  for (const item of items) {
    if (group.length > 0 && tokens + tokensOf(item) > limit) {
      yield group;
      [group, tokens] = [[], 0];
    }
    group.push(item);
    tokens += tokensOf(item);
  }
  if (group.length > 0) yield group;
}
