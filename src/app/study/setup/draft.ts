/** A study's set-up as the form holds it: three boxes of one prompt a line. */
import * as z from "zod";
import { InputError } from "../../../common/errors.ts";
import { filledLines } from "../../../common/text.ts";
import { dictionarySchema } from "../../../dictionaries/settings.ts";
import type { Spec } from "../../../experiments/spec.ts";
import type { Prompt } from "../../../formats/prompts/prompts.ts";
import type { Role } from "../../../methods/study/result.ts";
import { poolingSchema } from "../../../methods/study/settings.ts";

export const ROLES: Role[] = ["concept", "baseline", "control"];

const box = z.object({ name: z.string(), text: z.string() });

export const draftSchema = z.object({
  sets: z.object({ concept: box, baseline: box, control: box }),
  model: z.string(),
  coarse: dictionarySchema.optional(),
  fine: dictionarySchema.optional(),
  pooling: poolingSchema,
  seed: z.number(),
  /** The prompts that the boxes were filled from. A line that is still one of them keeps its topic. */
  source: z.array(z.object({ text: z.string(), set: z.string(), topic: z.string().optional() })),
  /** The site's or the library's file that `source` came from. Boxes that equal it need no copy of the prompts in the link. */
  file: z.string().optional(),
  /** The lines name that file's images, so they cannot be edited. */
  isVisual: z.boolean().optional(),
});

export type Draft = z.infer<typeof draftSchema>;
export type Box = Draft["sets"][Role];

/** Stands for a line break inside a prompt, which a file can hold and a line cannot. */
export const BREAK = "⏎";

const lineOf = (text: string): string => text.replaceAll(/\r\n?|\n/g, BREAK);

export function linesOf({ text }: Box): string[] {
  return filledLines(text);
}

export function setNames(source: Prompt[]): string[] {
  return [...new Set(source.map(({ set }) => set))];
}

export function boxOf(source: Prompt[], name = ""): Box {
  const lines = source.filter(({ set }) => set === name).map(({ text }) => lineOf(text));
  return { name, text: lines.join("\n") };
}

export function draftOf(spec: Spec<"study">, source: Prompt[], isVisual?: boolean): Draft {
  const { model, coarse, fine, pooling, seed } = spec;
  const [concept, baseline, control] = ROLES.map((role) => boxOf(source, spec[role]));
  const file = typeof spec.prompts === "string" ? spec.prompts : undefined;
  return { sets: { concept, baseline, control }, model, coarse, fine, pooling, seed, source, file, isVisual };
}

/** Sets called by a role's name take that role, and the others follow in order. A lone set replaces one box. */
export function withFile(draft: Draft, prompts: Prompt[], origin: Pick<Draft, "file" | "isVisual"> = {}): Draft {
  const names = setNames(prompts);
  const roleOf = (name: string): string => (name.toLowerCase() === "neutral" ? "baseline" : name.toLowerCase());
  const named = ROLES.map((role) => names.find((name) => roleOf(name) === role));
  const others = names.filter((name) => !named.includes(name));
  const isOneBox = names.length === 1 && !origin.isVisual && !draft.isVisual;
  const [concept, baseline, control] = ROLES.map((role, i) => {
    const name = named[i] ?? others.shift();
    return name === undefined && isOneBox ? draft.sets[role] : boxOf(prompts, name);
  });
  const kept = isOneBox ? draft.source.filter(({ set }) => set !== names[0]) : [];
  return {
    ...draft,
    sets: { concept, baseline, control },
    source: [...prompts, ...kept],
    file: isOneBox ? undefined : origin.file,
    isVisual: origin.isVisual,
  };
}

/** `base` gives what the form does not edit. The result may be incomplete; see `checkDraft`. */
export function specOf(draft: Draft, base: Spec<"study">): Spec<"study"> {
  const roles = rolesOf(draft);
  const untouched = roles.every((role) => draft.sets[role].text === boxOf(draft.source, nameOf(draft, role)).text);
  return {
    ...base,
    prompts: (untouched && draft.file) || roles.flatMap((role) => promptsOf(draft, role)),
    concept: nameOf(draft, "concept"),
    baseline: nameOf(draft, "baseline"),
    control: roles.includes("control") ? nameOf(draft, "control") : undefined,
    model: draft.model,
    coarse: draft.coarse,
    fine: draft.fine,
    pooling: draft.pooling,
    seed: draft.seed,
  };
}

export function checkDraft(draft: Draft): void {
  const roles = rolesOf(draft);
  for (const role of roles) {
    if (linesOf(draft.sets[role]).length === 0) {
      throw new InputError(`The ${role} has no prompts. A study compares two sets, so type at least one line in each.`);
    }
    const twin = roles.find((other) => other !== role && nameOf(draft, other) === nameOf(draft, role));
    if (twin) throw new InputError(`The ${role} and the ${twin} are both called “${nameOf(draft, role)}”. Rename one.`);
  }
}

function rolesOf(draft: Draft): Role[] {
  return ROLES.filter((role) => role !== "control" || linesOf(draft.sets.control).length > 0);
}

function nameOf(draft: Draft, role: Role): string {
  const { name } = draft.sets[role];
  return name.trim() === "" ? role : name;
}

function promptsOf(draft: Draft, role: Role): Prompt[] {
  const set = nameOf(draft, role);
  // A line may stand in several sets, or twice in one, under different topics: its own set's come first, in order.
  const originals = new Map<string, Prompt[]>();
  for (const original of draft.source.toSorted((a, b) => Number(b.set === set) - Number(a.set === set))) {
    const line = lineOf(original.text);
    const known = originals.get(line);
    if (known) known.push(original);
    else originals.set(line, [original]);
  }
  return linesOf(draft.sets[role]).map((line) => {
    const { text, topic } = originals.get(line)?.shift() ?? { text: line.replaceAll(BREAK, "\n") };
    return topic ? { text, set, topic } : { text, set };
  });
}
