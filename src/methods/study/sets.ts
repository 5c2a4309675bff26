/** Picks a study's prompts out of a prompt file, and says what is odd about them. */
import { InputError } from "../../common/errors.ts";
import { counted, listed, quoted } from "../../common/text.ts";
import type { Prompt } from "../../formats/prompts/prompts.ts";
import type { Role } from "./result.ts";

export interface PromptSet {
  role: Role;
  name: string;
  prompts: Omit<Prompt, "set">[];
}

export interface Sets {
  /** The concept, the baseline and, if there is one, the control. */
  sets: PromptSet[];
  notes: string[];
}

const FEW_PROMPTS = 10;
const NAMES_LISTED = 12;

export function chooseSets(all: Prompt[], names: { concept: string; baseline: string; control?: string }): Sets {
  const usable = all.filter(({ text }) => text.trim() !== "");
  const present = [...new Set(usable.map(({ set }) => set))];
  const sets: PromptSet[] = [];
  for (const role of ["concept", "baseline", "control"] as const) {
    // A file's names are trimmed and normalised as it is read.
    const name = present.includes(names[role] ?? "") ? names[role] : names[role]?.trim().normalize();
    if (name === undefined) continue;
    const twin = sets.find((set) => set.name === name);
    if (twin)
      throw new InputError(
        `The ${twin.role} and the ${role} are both the set ${quoted(name)}. Give each a set of its own.`,
      );
    const prompts = usable.filter(({ set }) => set === name).map(({ text, topic, image }) => ({ text, topic, image }));
    if (prompts.length === 0) throw emptySet(role, name, present);
    sets.push({ role, name, prompts });
  }
  const blank = all.filter(({ text, set }) => text.trim() === "" && sets.some(({ name }) => name === set)).length;
  const blankNotes = blank > 0 ? [`Left out: ${counted(blank, "blank prompt")}.`] : [];
  return { sets, notes: [...blankNotes, ...sets.flatMap((set) => setNotes(set, present, sets)), ...sharedNotes(sets)] };
}

function emptySet(role: Role, name: string, present: string[]): InputError {
  const others = present.slice(0, NAMES_LISTED).map(quoted);
  if (present.length > NAMES_LISTED) others.push(`${present.length - NAMES_LISTED} more`);
  const choice = others.length > 0 ? `, or name a set that has some: ${listed(others)}` : "";
  return new InputError(`The ${role} set ${quoted(name)} has no prompts. Add some${choice}.`);
}

function setNotes({ role, name, prompts }: PromptSet, present: string[], sets: PromptSet[]): string[] {
  const notes: string[] = [];
  const title = `The ${role} set ${quoted(name)}`;
  if (prompts.length === 1) {
    notes.push(`${title} has one prompt, so nothing shows how its values vary. Add more; 20 is a start.`);
  } else if (prompts.length < FEW_PROMPTS) {
    notes.push(
      `${title} has only ${prompts.length} prompts, so features can look selective by chance. Add more; 20 is a start.`,
    );
  }
  const repeats = prompts.length - new Set(prompts.map(({ text }) => text)).size;
  if (repeats > 0) {
    notes.push(
      `${title} holds ${counted(repeats, "duplicate prompt")}. ` +
        "Each copy counts, which makes intervals and p-values look surer than they are.",
    );
  }
  const plain = (text: string): string => text.trim().toLowerCase();
  const lookalikes = present.filter((other) => plain(other) === plain(name) && !sets.some((set) => set.name === other));
  if (lookalikes.length > 0) {
    notes.push(
      `Prompts under ${listed(lookalikes.map(quoted))} were left out, ` +
        `as that is spelt differently from ${quoted(name)}.`,
    );
  }
  return notes;
}

function sharedNotes(sets: PromptSet[]): string[] {
  // Images in different folders often have the same names.
  if (sets[0].prompts[0].image) return [];
  return sets.flatMap((first, i) =>
    sets.slice(i + 1).flatMap((second) => {
      const texts = new Set(first.prompts.map(({ text }) => text));
      const shared = [...new Set(second.prompts.map(({ text }) => text))].filter((text) => texts.has(text));
      if (shared.length === 0) return [];
      return (
        `The ${first.role} and the ${second.role} share ${counted(shared.length, "prompt")}, ` +
        `such as ${quoted(shared[0])}. That makes them harder to tell apart.`
      );
    }),
  );
}
