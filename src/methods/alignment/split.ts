/** Which pairs train, and which are held out. */
import { InputError } from "../../common/errors.ts";
import { permutation, seededRandom } from "../../common/random.ts";
import type { Case } from "./cases.ts";
import type { AlignResult } from "./result.ts";
import type { Split } from "./settings.ts";

export interface Sides {
  training: Case[];
  heldOut: Case[];
}

const pairKey = ({ base, source, basePositions, sourcePositions }: Case): string =>
  [base, source, basePositions, sourcePositions].join("|");

/** What a pair may not share with one on the other side. */
const KEYS: Record<Split, (each: Case) => string[]> = {
  prompts: ({ base, source }) => [base.join(), source.join()],
  answers: ({ answer }) => [answer.join()],
  pairs: (each) => [pairKey(each)],
};

/** A repeated pair counts once; if it is both held out and not, it is held out. */
export function distinct(cases: Case[]): Case[] {
  const found = new Map<string, { place: number; each: Case }>();
  for (const [place, each] of cases.entries()) {
    const first = found.get(pairKey(each));
    if (first && first.each.answer.join() !== each.answer.join()) {
      throw new InputError(
        `Pairs ${first.place + 1} and ${place + 1} have the same base and source, but different answers. ` +
          "Correct or remove one.",
      );
    }
    if (!first?.each.heldOut) found.set(pairKey(each), { place, each });
  }
  return [...found.values()].map(({ each }) => each);
}

/** `cases` are distinct. Where some are marked as held out, that stands. */
export function splitCases(cases: Case[], split: Split, share: number, seed: number): Sides {
  const marked = cases.filter(({ heldOut }) => heldOut);
  if (marked.length === cases.length)
    throw new InputError("All pairs are marked as held out, so none is left to train on. Mark some as train.");
  if (marked.length > 0) return { training: cases.filter(({ heldOut }) => !heldOut), heldOut: marked };

  // Keys go over to the held-out side, a pair's at a time. A pair with keys on both sides is of no use to either.
  const keys = cases.map(KEYS[split]);
  const turns = new Map<string, number>();
  for (const [turn, i] of permutation(cases.length, seededRandom(seed)).entries())
    for (const key of keys[i]) if (!turns.has(key)) turns.set(key, turn);
  const own = keys.map((some) => some.map((key) => turns.get(key) ?? 0));
  const after = (turn: number): Sides => ({
    training: cases.filter((_, i) => own[i].every((moved) => moved > turn)),
    heldOut: cases.filter((_, i) => own[i].every((moved) => moved <= turn)),
  });
  let [low, high] = [0, cases.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    const { training, heldOut } = after(middle);
    if (heldOut.length >= share * (heldOut.length + training.length)) high = middle;
    else low = middle + 1;
  }
  const sides = [low, Math.max(0, low - 1)].map(after).find(({ training }) => training.length > 0);
  if (sides) return sides;
  throw new InputError(
    split === "pairs" || cases.length < 2
      ? "There are too few pairs to train on some and hold others out. Give more."
      : `These pairs share so many ${split} that none is left to train on once some are held out. ` +
          `Give pairs with more different ${split}, or let only the pairs be new ("split": "pairs").`,
  );
}

export function seenInTraining({ training, heldOut }: Sides): AlignResult["seen"] {
  const prompts = new Set(training.flatMap(KEYS.prompts));
  const answers = new Set(training.flatMap(KEYS.answers));
  const count = (role: "base" | "source" | "answer", known: Set<string>): number =>
    heldOut.filter((each) => known.has(each[role].join())).length;
  return { base: count("base", prompts), source: count("source", prompts), answer: count("answer", answers) };
}
