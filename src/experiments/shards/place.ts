/** Which share of a job a shard does. It is part of the format: another rule needs another version. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import type { Job } from "./job.ts";

export const MAX_SHARDS = 10_000;
export const SHARD_SUFFIX = ".shard";

/** `index` runs from 1 to `count`. */
export interface Place {
  index: number;
  count: number;
}

export function parsePlace(text: string): Place {
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count && count <= MAX_SHARDS) return { index, count };
  throw new InputError(
    `${quoted(text)} names no shard. ` +
      `Give i/n, such as 3/8, with i from 1 to n and n up to ${MAX_SHARDS.toLocaleString("en")}.`,
  );
}

export function shardName({ index, count }: Place): string {
  return `${index}-of-${count}${SHARD_SUFFIX}`;
}

/** Lays the items end to end and cuts that line into equal lengths. An item goes where its middle lies. */
export function shareOf(items: Job<unknown>["items"], { index, count }: Place): { start: number; end: number } {
  const lengths = items.map(({ text, image }) => (image ? 1 : 1 + text.length));
  const total = sum(lengths);
  let [before, start, end] = [0, 0, 0];
  for (const length of lengths) {
    const owner = 1 + Math.floor(((before + length / 2) * count) / total);
    if (owner < index) start++;
    if (owner <= index) end++;
    before += length;
  }
  return { start, end };
}
