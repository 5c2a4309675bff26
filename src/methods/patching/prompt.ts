import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import type { Prompt } from "./result.ts";

/** With the words for a message about it. */
export interface NamedPrompt extends Prompt {
  /** "the clean prompt" */
  title: string;
  /** Its tokens, each in quotes. */
  shown: string;
}

/** Negative positions count from the end. `what` begins any message. */
export function positionsIn({ tokens, title, shown }: NamedPrompt, given: number[], what: string): number[] {
  const outside = given.find((position) => tokens.at(position) === undefined);
  if (outside === undefined) return given.map((position) => (position + tokens.length) % tokens.length);
  throw new InputError(
    `${what} names position ${outside}, but ${title} has ${counted(tokens.length, "token")}: ${shown}. ` +
      `Choose from 0 to ${tokens.length - 1}, or -1 for the last.`,
  );
}

/** `remedy` ends the message. */
export function checkEqualLength(a: NamedPrompt, b: NamedPrompt, remedy: string): void {
  if (a.tokens.length === b.tokens.length) return;
  const [first, second] = [a, b].map(
    ({ title, tokens, shown }) => `${title} has ${counted(tokens.length, "token")}, ${shown}`,
  );
  throw new InputError(`The prompts differ in length: ${first}; ${second}. ${remedy}`);
}

/** The positions of the tokens that hold any part of `words`. `what` begins any message. */
export function positionsOfWords(
  { tokens, labels, shown }: NamedPrompt,
  words: string,
  bos?: number,
  what = "The subject",
): number[] {
  const subject = words.trim();
  const texts = labels.map((label, position) => (tokens[position] === bos ? "" : label));
  const whole = texts.join("");
  const start = subject ? whole.indexOf(subject) : -1;
  if (start < 0 || whole.includes(subject, start + 1)) {
    const fault = start < 0 ? "is not in the prompt" : "is in the prompt more than once";
    throw new InputError(
      `${what} ${quoted(subject)} ${fault}: ${shown}. Give words that stand there once, or their positions.`,
    );
  }
  let offset = 0;
  return range(tokens.length).filter((position) => {
    const first = offset;
    offset += texts[position].length;
    // A byte of a character has no text, and stands where the character begins.
    return tokens[position] !== bos && first < start + subject.length && Math.max(offset, first + 1) > start;
  });
}
