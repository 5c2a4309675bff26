import { InputError } from "../common/errors.ts";
import { counted } from "../common/text.ts";

/** A position as Python counts it, where −1 is the last, from 0. */
export function positionIn({ length }: readonly number[], position: number): number {
  if (position >= -length && position < length) return (position + length) % length;
  throw new InputError(
    `The prompt has ${counted(length, "token")}, so there is no position ${position}. ` +
      `Give one from 0 to ${length - 1}, or -1 for the last.`,
  );
}
