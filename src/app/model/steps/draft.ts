/** An intervention as it lies in the address, with its lists of numbers as they were typed, and as a spec has it. */

import * as z from "zod";
import { filledLines } from "../../../common/text.ts";
import { dictionarySchema, pathOf } from "../../../dictionaries/settings.ts";
import { type Intervention, KINDS, KINDS_WITH } from "../../../methods/patching/settings.ts";
import { MOMENTS } from "../../../methods/reft/settings.ts";
import { promptOf, typedOf } from "../chat.ts";
import { directionsOf, hooksIn, indicesOf, numbersOf, unlessEmpty } from "./typed.ts";

/** By site: its title, and whether it is patched by position or by head. */
export const SITES = {
  hook_resid_pre: ["Residual stream", "position"],
  hook_attn_out: ["Attention output", "position"],
  hook_mlp_out: ["MLP output", "position"],
  "attn.hook_z": ["Heads’ outputs (z)", "head"],
  "attn.hook_q": ["Heads’ queries", "head"],
  "attn.hook_k": ["Heads’ keys", "head"],
  "attn.hook_v": ["Heads’ values", "head"],
  "attn.hook_pattern": ["Heads’ patterns", "head"],
} as const;

export type SiteName = keyof typeof SITES;
export const SITE_NAMES = Object.keys(SITES) as SiteName[];

const text = (usual = ""): z.ZodDefault<z.ZodString> => z.string().default(usual);

export const stepSchema = z.strictObject({
  kind: z.enum(KINDS).default("zero"),
  /** With "named", `names` stands for it and for `layers`. */
  site: z.enum([...SITE_NAMES, "named"]).default("hook_resid_pre"),
  layers: text("6"),
  names: text(),
  during: z.enum(MOMENTS).default("prompt"),
  positions: text(),
  heads: text(),
  coordinates: text(),
  directions: text(),
  amount: z.number().default(1),
  vector: text(),
  /** Where one is chosen, its feature is what is added, or the direction that is acted in, at its own hook. */
  dictionary: dictionarySchema.optional(),
  feature: z.number().default(0),
  source: text(),
  sourcePositions: text(),
  over: text(),
});

export type StepDraft = z.infer<typeof stepSchema>;
export const stepOf = (given: Partial<StepDraft>): StepDraft => stepSchema.parse(given);

const POSITIONS = "are whole numbers or ranges, such as 1, 3-5. The first token is 0, and the last is -1.";

export const STEP_RULES = {
  positions: `Positions ${POSITIONS} An intervention on new tokens alone takes none.`,
  sourcePositions: `The source’s positions ${POSITIONS}`,
  heads: "Heads are whole numbers from 0, or ranges, such as 0, 2-3.",
  coordinates: "Coordinates are whole numbers from 0, or ranges, such as 0-63.",
  vector: "A vector is numbers with commas or spaces between them. Give a vector or a source prompt, not both.",
  source: "Give the source prompt that activations are taken from.",
  amount: "The amount must lie between −1,000,000 and 1,000,000.",
  hook:
    "Layers are whole numbers from 0, ranges such as 8-12, or * for all. " +
    "A hook’s name is like blocks.6.mlp.hook_post.",
  interventions: "Add at least one intervention, and at most 64.",
  feature: "A feature’s index is a whole number, 0 or more.",
  directions:
    "Write each direction on a line of its own, as numbers with commas or spaces between them. " +
    "Give directions or coordinates, not both.",
};

type Optional = keyof typeof KINDS_WITH | "hook" | "heads" | "positions" | "feature" | "subspace";

/** Whether a field is on show for an intervention. What a hidden one holds is kept, and has no effect. */
export function takes({ kind, site, during, dictionary }: StepDraft, field: Optional): boolean {
  const hasFeature = dictionary !== undefined;
  if (field === "positions") return during !== "generation";
  if (field === "feature") return hasFeature;
  if (field === "subspace") return !hasFeature || kind === "add";
  if (field === "hook") return !hasFeature;
  if (field === "heads") return !hasFeature && (site === "named" || SITES[site][1] === "head");
  if (hasFeature && kind === "add") return field === "amount";
  return KINDS_WITH[field].some((each) => each === kind);
}

export function hookOf({ site, layers, names }: StepDraft): string | string[] {
  const hooks = site === "named" ? (names.match(/[^\s,]+/g) ?? []) : hooksIn(layers, site);
  return hooks.length === 1 ? hooks[0] : hooks;
}

export function interventionOf(step: StepDraft): Intervention {
  const typed = (field: Exclude<Optional, "amount" | "hook" | "feature" | "subspace">): string =>
    takes(step, field) ? step[field] : "";
  return {
    kind: step.kind,
    hook: takes(step, "hook") ? hookOf(step) : undefined,
    during: step.during,
    positions: indicesOf(typed("positions")),
    heads: indicesOf(typed("heads")),
    ...(takes(step, "subspace") && {
      coordinates: indicesOf(step.coordinates),
      directions: directionsOf(step.directions),
    }),
    amount: takes(step, "amount") ? step.amount : undefined,
    vector: unlessEmpty(numbersOf(typed("vector"))),
    ...(takes(step, "feature") && { dictionary: step.dictionary, feature: step.feature }),
    source: typed("source") ? promptOf(step.source) : undefined,
    sourcePositions: indicesOf(typed("sourcePositions")),
    over: unlessEmpty(filledLines(typed("over")).map(promptOf)),
  };
}

/** The inverse of `interventionOf`, but for prompts that were given as ids. */
export function stepFrom(given: Intervention): StepDraft {
  const { kind, during, amount, dictionary, feature, source, over = [], directions = [] } = given;
  const names = [given.hook ?? []].flat();
  const parts = names.map((name) => /^blocks\.(\d+|\*)\.(.+)$/.exec(name));
  const site = SITE_NAMES.find((known) => parts.every((part) => part?.[2] === known));
  const lists = (["positions", "heads", "coordinates", "vector", "sourcePositions"] as const).map((field) => [
    field,
    given[field]?.join(", "),
  ]);
  return stepOf({
    kind,
    during,
    amount,
    dictionary,
    feature,
    ...Object.fromEntries(lists),
    ...(site
      ? { site, layers: parts.map((part) => part?.[1]).join(", ") }
      : { site: "named", names: names.join(", ") }),
    directions: directions.map((row) => row.join(" ")).join("\n"),
    source: typedOf(source),
    over: over.map(typedOf).filter(Boolean).join("\n"),
  });
}

/** Those whose weights a run reads. */
export function dictionariesOf(interventions: Intervention[] = []): string[] {
  return interventions.flatMap(({ dictionary }) => (dictionary ? pathOf(dictionary) : []));
}
