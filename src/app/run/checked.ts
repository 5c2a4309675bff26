import { InputError } from "../../common/errors.ts";
import { type Method, parseSpec, type Spec } from "../../experiments/spec.ts";

/** What a form calls the fields of its spec. */
export type Labels = Record<string, string>;

/** Checks what a form holds. `rules` say what is wrong in the form's words, by the last name in a field's path. */
export function checked<M extends Method>(written: object, rules: Record<string, string | undefined> = {}): Spec<M> {
  try {
    return parseSpec(written, "The set-up") as Spec<M>;
  } catch (cause) {
    const field = cause instanceof InputError && /has a bad "[^"]*?(\w+)(?:\[\d+\])?"/.exec(cause.message)?.[1];
    const rule = field && rules[field];
    throw rule ? new InputError(rule, { cause }) : cause;
  }
}

/**
 * The engine's way out names a spec's fields, in quotes. It is a message's last sentence, and only that is reworded:
 * the others may quote a person's own text, as does a list to choose among.
 */
export function inFormWords(message: string, labels: Labels): string {
  const start = message.lastIndexOf(". ") + 1;
  if (start === 0 || message.includes("Choose among")) return message;
  const wayOut = message
    .slice(start)
    .replaceAll(/"(\w+)"/g, (whole, field) => (Object.hasOwn(labels, field) ? `“${labels[field]}”` : whole));
  // What is left of this one is in a form with no field for a sheet.
  return message.slice(0, start) + wayOut.replace('Name one as "sheet"', "Save one as a file of its own");
}
