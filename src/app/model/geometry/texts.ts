/** The observed texts of all sets in one list, as the result's influences have them. */
import type { GeometryResult } from "../../../methods/geometry/result.ts";
import { cut, visible } from "../../format.ts";

export interface Text {
  set: string;
  /** Its set and its number there. */
  name: string;
  words: string;
  /** Of the tokens that have a loss, with their white space drawn. */
  labels: string[];
  /** Where those lie in its set's arrays. */
  span: [first: number, end: number];
}

/** A grid has a mark for each cell, and more rows or columns than this would make the page slow. */
export const MOST = 64;
/** Any narrower, and a grid would name only every other token. */
export const TOKEN_WIDTHS: [number, number] = [14, 64];

export function textsOf({ sets }: GeometryResult): Text[] {
  return sets.flatMap(({ name: set, texts }) => {
    let end = 0;
    return texts.map(({ labels: [, ...labels] }, i): Text => {
      end += labels.length;
      const [name, words] = [`${cut(set, 15)} ${i + 1}`, labels.join("").trim()];
      return { set, name, words, labels: labels.map(visible), span: [end - labels.length, end] };
    });
  });
}

export const quote = ({ name, words }: Text, most = 90): string => `“${cut(words, most)}” (${name})`;

/** What to add to a summary where a grid is cut short. */
export function beyond(noun: string, ...counts: number[]): string {
  return Math.max(...counts) > MOST ? ` Only the first ${MOST} ${noun} are drawn, and the CSV has all.` : "";
}
