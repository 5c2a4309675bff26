/** Which vectors are kept from training. No spec's seed enters, so that all runs on some data are judged on the same. */
import { group } from "d3-array";
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import { counted } from "../../common/text.ts";

const MAX_HELD_OUT = 16_384;
/** With fewer rows, none can be spared. */
const ENOUGH = 10;

/** Rows that stay together. */
export interface Part {
  rows: number;
  /** The same for all parts of a text. */
  text: number;
}

export function heldOutRows(rows: number, share: number): number {
  return share === 0 || rows < ENOUGH ? 0 : Math.min(MAX_HELD_OUT, Math.max(2, Math.round(rows * share)));
}

/** `what` names the data. */
export function checkEnough(rows: number, what: string): void {
  if (rows >= 2) return;
  throw new InputError(
    `${what} gives ${counted(rows, "vector")}, which is too little: a dictionary takes thousands. ` +
      'Give more data, or a finer "granularity".',
  );
}

/** Whole texts, drawn at random. Where all are too long for that, the last parts. */
export function holdOut<Some extends Part>(parts: Some[], share: number): { train: Some[]; heldOut: Some[] } {
  const rowsOf = (some: Part[]): number => sum(some.map(({ rows }) => rows));
  const wanted = heldOutRows(rowsOf(parts), share);
  const most = Math.min(2 * wanted, MAX_HELD_OUT, rowsOf(parts) / 2);

  function choose(candidates: Some[][]): Some[] {
    const chosen: Some[][] = [];
    let rows = 0;
    for (const candidate of candidates) {
      if (rows >= wanted) break;
      if (rows + rowsOf(candidate) > most) continue;
      chosen.push(candidate);
      rows += rowsOf(candidate);
    }
    return chosen.flat();
  }
  const texts = [...group(parts, ({ text }) => text).values()];
  let chosen = choose(Array.from(permutation(texts.length, seededRandom(0)), (i) => texts[i]));
  if (chosen.length === 0 && wanted > 0) {
    const shortest = texts.reduce((a, b) => (rowsOf(b) < rowsOf(a) ? b : a));
    const isShort = rowsOf(shortest) <= Math.min(MAX_HELD_OUT, rowsOf(parts) / 4);
    chosen = isShort ? shortest : choose(parts.toReversed().map((part) => [part]));
    if (chosen.length === 0 && parts.length > 1) chosen = parts.slice(-1);
  }
  const held = new Set(chosen);
  return { train: parts.filter((part) => !held.has(part)), heldOut: parts.filter((part) => held.has(part)) };
}
