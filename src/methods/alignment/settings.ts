/** The specs of alignment search. docs/learned-interventions.md explains them. */
import * as z from "zod";
import { tableFields } from "../../formats/prompts/settings.ts";
import { model, name, seed } from "../../models/settings.ts";

export const KIND_TITLES = {
  "low-rank": "Low-rank subspace",
  rotated: "Rotated subspace",
  boundless: "Boundless subspace",
  mask: "Mask of coordinates",
  "rotated-mask": "Mask of a rotation",
} as const;
export type Kind = keyof typeof KIND_TITLES;
export const KINDS = Object.keys(KIND_TITLES) as Kind[];

/** The kinds whose size is given. The others learn it. */
export const hasRank = (kind: Kind): kind is "low-rank" | "rotated" => kind === "low-rank" || kind === "rotated";

export const SPLITS = ["prompts", "answers", "pairs"] as const;
export type Split = (typeof SPLITS)[number];

export const MAX_PAIRS = 20_000;
const MAX_POSITIONS = 16;

const piece = z.union([z.string().min(1), z.array(z.int().min(0)).min(1)]);
export const positionSchema = z.union([z.int(), z.array(z.int()).min(1).max(MAX_POSITIONS), name]);
export type Position = z.infer<typeof positionSchema>;

const pair = z.strictObject({
  base: piece.describe("The prompt that is run, as text or ids"),
  source: piece.describe("The prompt whose vector is swapped in"),
  answer: piece.describe("What should follow the base after the swap"),
  basePosition: positionSchema.optional().describe("Where the base is changed, in place of position"),
  sourcePosition: positionSchema.optional().describe("Where the source is read, in place of position"),
  heldOut: z.boolean().optional().describe("Whether it is kept from training; if no pair is, some are drawn"),
});
export type Pair = z.infer<typeof pair>;

const pairFields = {
  pairs: z
    .union([name, z.array(pair).min(1).max(MAX_PAIRS)])
    .describe("A prompt file with base, source and answer, or its rows"),
  columns: z
    .strictObject({
      base: name.describe("The base prompts' column"),
      source: name.describe("The source prompts' column"),
      answer: name.describe("The counterfactual answers' column"),
    })
    .optional()
    .describe("Their headers, where a file has others"),
  sheet: tableFields.sheet,
  space: z
    .boolean()
    .default(true)
    .describe("Put a space before an answer where prose would have one; false joins them as they are"),
  randomDraws: z.int().min(1).max(100).default(3).describe("How many random subspaces to compare with"),
  seed: seed.default(0),
};

const POSITION = "A token's position, where -1 is the last; several; or words, for their last token";

export const alignSpec = z
  .strictObject({
    method: z.literal("align"),
    model,
    ...pairFields,
    hook: name.optional().describe("Where to swap; the middle block's output when left out"),
    position: positionSchema.default(-1).describe(POSITION),
    intervention: z.enum(KINDS).default("low-rank").describe("What is learned"),
    rank: z.int().min(1).max(1024).default(8).describe("Dimensions of a low-rank or rotated subspace"),
    heldOut: z.number().min(0.01).max(0.9).default(0.25).describe("The share of the pairs that is kept from training"),
    split: z.enum(SPLITS).default("prompts").describe("What training and held-out pairs may not have in common"),
    steps: z.int().min(1).max(100_000).default(60).describe("Of Adam"),
    batchSize: z.int().min(1).max(1024).default(16).describe("Pairs in a step"),
    learningRate: z.number().positive().max(1).optional().describe("The rotation's, at its peak"),
    maskRate: z.number().positive().max(1000).optional().describe("The boundary's or the mask's, at its peak"),
    temperature: z
      .array(z.number().min(1e-8).max(1e4))
      .length(2)
      .optional()
      .describe("Of the boundary or the mask, at the first and the last step"),
    penalty: z.number().min(0).max(1e4).default(1).describe("Nats of loss for swapping all dimensions"),
    out: name.optional().describe("The folder to save it in, in pyvene's format; without it, none is saved"),
  })
  .describe("Search for a subspace whose swap between prompts gives counterfactual answers");

export const evaluateAlignmentSpec = z
  .strictObject({
    method: z.literal("evaluate-alignment"),
    model,
    subspace: name.describe("A folder or zip that the method align or pyvene saved"),
    ...pairFields,
    position: positionSchema.optional().describe(`${POSITION}. Else as it was trained, or -1`),
    dimensions: z
      .array(z.int().min(0))
      .min(1)
      .optional()
      .describe("Swap only these dimensions of a low-rank or rotated subspace, as pyvene's subspaces do"),
    anyModel: z.boolean().default(false).describe("Take one that names another model of the same shape"),
  })
  .describe("Measure a saved subspace's interchange accuracy");

export type AlignSpec = z.infer<typeof alignSpec>;

/** As people type it: "-1", "3 4", "[3, 4]", or words. Null for numbers that are no positions. */
export function parsePosition(typed: string): Position | null {
  const text = typed.trim().normalize("NFKC").replaceAll("−", "-");
  // To a spreadsheet, (1) is -1.
  if (/^\([\d.,]+\)$/.test(text)) return null;
  if (!/^[[(]?([-+\d\s,;.]|(?<=\d)e(?=[-+]?\d))*[\])]?$/i.test(text) || !/\d/.test(text)) return typed.trim() || null;
  // A spreadsheet may write 3 as 3,0 or 3,00.
  const numbers = text
    .replace(/^([-+]?\d+),0+$/, "$1")
    .replace(/[[\]()]/g, "")
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
  return positionSchema.safeParse(numbers.length === 1 ? numbers[0] : numbers).data ?? null;
}
