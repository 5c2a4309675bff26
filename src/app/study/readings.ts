import { EXAMPLE } from "../../experiments/example.ts";
import type { Side } from "./target.ts";

/** What the example's features fire on. Model-labelled, from their top prompts in the France study. */
const READINGS: Record<Side, Record<number, string | undefined>> = {
  coarse: {
    446: "text about France",
    638: "the words for France",
    348: "the French language",
    76: "nationality adjectives",
    457: "modern wars",
    617: "kings and old history",
  },
  fine: {
    158: "French first names",
    256: "nationality, in the arts",
    408: "what France did",
    1003: "Romance languages",
    1304: "nationality after ‘a’",
    1306: "kings and reigns",
    2493: "nationality after ‘the’",
    2678: "revolts and battles",
    3358: "nationality adjectives",
    4690: "the word French",
    5204: "text about France",
    5260: "nationality, in politics",
    5506: "modern wars",
    5601: "France and Paris",
    5872: "artists’ surnames",
    8013: "the French language",
  },
};

export type Readings = (side: Side, index: number) => string | undefined;

/** Feature numbers mean nothing outside their dictionary, so only the example's have readings. */
export function readingsFor(dictionaries: Partial<Record<Side, unknown>>): Readings {
  return (side, index) => ((dictionaries[side] ?? EXAMPLE[side]) === EXAMPLE[side] ? READINGS[side][index] : undefined);
}

export function usesExampleDictionary({ coarse, fine }: Partial<Record<Side, unknown>>): boolean {
  return (coarse ?? EXAMPLE.coarse) === EXAMPLE.coarse || (fine ?? EXAMPLE.fine) === EXAMPLE.fine;
}
