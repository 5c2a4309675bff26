/** Lists as people type them. What cannot be read becomes NaN, which a spec's check refuses by its field's rule. */
import { range } from "../../../common/arrays.ts";
import type { Receiver } from "../../../methods/patching/settings.ts";

/** More than any hook is wide. */
const LONGEST_RANGE = 100_000;

const wordsOf = (typed: string): string[] => typed.replaceAll("−", "-").match(/[^\s,;[\]]+/g) ?? [];
export const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
export const numbersOf = (typed: string): number[] => wordsOf(typed).map(Number);

/** "1, 3-5, -1" */
export function indicesOf(typed: string): number[] | undefined {
  return unlessEmpty(
    wordsOf(typed.replace(/(\d)\s*[-–]\s+(?=\d)|(\d)–/g, "$1$2-")).flatMap((word) => {
      if (/^-?\d+$/.test(word)) return [Number(word)];
      const [first, last] = /^(\d+)-(\d+)$/.exec(word)?.slice(1).map(Number) ?? [];
      return first <= last && last < LONGEST_RANGE ? range(last + 1).slice(first) : [Number.NaN];
    }),
  );
}

/** A site in the layers "6, 8-12" or "*". None if they cannot be read. */
export function hooksIn(typed: string, site: string): string[] {
  if (typed.trim() === "*") return [`blocks.*.${site}`];
  const layers = indicesOf(typed) ?? [];
  return layers.every((layer) => layer >= 0) ? layers.map((layer) => `blocks.${layer}.${site}`) : [];
}

/** One a line, or one in each pair of brackets, as JSON and NumPy write them. */
export function directionsOf(typed: string): number[][] | undefined {
  const rows = typed.includes("]") ? typed.split("]") : typed.split("\n");
  const directions = rows.map(numbersOf).filter(({ length }) => length > 0);
  // An empty direction is refused under the field's own name.
  return directions.flat().every(Number.isFinite) ? unlessEmpty(directions) : [[]];
}

/** "L15H3.q, 12.0.v" */
export function receiversOf(typed: string): Receiver[] {
  return wordsOf(typed.toLowerCase()).map((word) => {
    const [, layer, head, input = "q"] = /^l?(\d+)[h.](\d+)\.([qkv])$/.exec(word) ?? [];
    return { layer: Number(layer), head: Number(head), input: input as Receiver["input"] };
  });
}
