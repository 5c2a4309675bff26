/** What the alignment search's forms hold, and the specs that follow from them. */
import * as z from "zod";
import { InputError, messageOf } from "../../../common/errors.ts";
import { ALIGNMENT_EXAMPLE } from "../../../experiments/examples/alignment.ts";
import type { Spec, WrittenSpec } from "../../../experiments/spec.ts";
import { alignSpec, hasRank, KINDS, type Pair, parsePosition, SPLITS } from "../../../methods/alignment/settings.ts";
import { formOf } from "../../shell/form.ts";

const example = alignSpec.parse(ALIGNMENT_EXAMPLE.spec);

/** Stands for the name of a file. */
export const TYPED = "typed";

const STARTER = [
  ["France", "Japan", "Tokyo"],
  ["Spain", "Italy", "Rome"],
  ["Greece", "Germany", "Berlin"],
  ["Poland", "Russia", "Moscow"],
].map(([base, source, answer]) => `The capital of ${base} is called | People in ${source} speak | ${answer}`);

const schema = z.strictObject({
  task: z.enum(["search", "evaluate"]).default("search"),
  model: z.string().default(example.model),
  pairs: z.string().default(ALIGNMENT_EXAMPLE.spec.pairs),
  typed: z.string().default(STARTER.join("\n")),
  space: z.boolean().default(example.space),
  /** As typed, like the other texts that stand for numbers; empty for the usual one. */
  position: z.string().default(""),
  randomDraws: z.number().default(example.randomDraws),
  seed: z.number().default(example.seed),

  hook: z.string().default(ALIGNMENT_EXAMPLE.spec.hook),
  kind: z.enum(KINDS).default(example.intervention),
  rank: z.number().default(example.rank),
  split: z.enum(SPLITS).default(example.split),
  heldOut: z.number().default(example.heldOut),
  steps: z.number().default(example.steps),
  batchSize: z.number().default(example.batchSize),
  learningRate: z.string().default(""),
  maskRate: z.string().default(""),
  temperature: z.string().default(""),
  penalty: z.number().default(example.penalty),

  subspace: z.string().default(""),
  dimensions: z.string().default(""),
  anyModel: z.boolean().default(false),
});

export type Draft = z.infer<typeof schema>;
export const alignForm = formOf("steer", schema, "align");

/** By the last name in a field's path. */
export const RULES = {
  pairs: "The typed pairs cannot be read. Mend the line that is named below them.",
  subspace: "Choose a subspace. Drop a folder or zip that pyvene saved, or search for one first.",
  position: "Give the position as a whole number, where -1 is the last token; as up to 16 of them; or as words.",
  rank: "The rank must be a whole number from 1 to 1,024.",
  heldOut: "The held-out share must lie from 0.01 to 0.9.",
  steps: "The steps must be a whole number from 1 to 100,000.",
  batchSize: "A step takes 1 to 1,024 pairs.",
  learningRate: "The learning rate must be above 0, and at most 1.",
  maskRate: "The mask’s learning rate must be above 0, and at most 1,000.",
  temperature: "Give two temperatures above 0, the first step’s and the last’s, as in 50 0.1.",
  penalty: "The penalty must lie from 0 to 10,000.",
  dimensions: "Give the dimensions as whole numbers from 0, as in 0 1 2.",
  randomDraws: "The random subspaces must be a whole number from 1 to 100.",
  seed: "The seed must be a whole number, from 0.",
};

/** Spaces around a cell are dropped, unless they stand inside quotes. */
const QUOTED = /^"(\s.*|.*\s)"$/;
const cellOf = (text: string): string => (text === text.trim() ? text : `"${text}"`);

/** A line is a pair; a row pasted from a spreadsheet has tabs for bars. */
function parseTyped(typed: string): Pair[] {
  const pairs = typed.split(/\r?\n/).flatMap((line, i): Pair[] => {
    const cells = line.split(line.includes("\t") ? "\t" : "|").map((cell) => cell.trim().replace(QUOTED, "$1"));
    const [base, source, answer, ...places] = cells;
    if (!cells.some(Boolean) || cells.slice(0, 3).join().toLowerCase() === "base,source,answer") return [];
    const [basePosition, sourcePosition] = [0, 1].map((side) =>
      places[side] ? parsePosition(places[side]) : undefined,
    );
    if (base && source && answer && places.length <= 2 && basePosition !== null && sourcePosition !== null)
      return [{ base, source, answer, basePosition, sourcePosition }];
    throw new InputError(`Line ${i + 1} is no pair. Write it as base | source | answer, and then any two positions.`);
  });
  if (pairs.length > 0) return pairs;
  throw new InputError("No pair is typed. Write a line for each: base | source | answer.");
}

/** `fault`: why the typed pairs cannot be read. The spec then has none, and is not valid. */
export function pairsOf({ pairs, typed }: Draft): { pairs: string | Pair[]; fault?: string } {
  try {
    return { pairs: pairs === TYPED ? parseTyped(typed) : pairs };
  } catch (error) {
    return { pairs: [], fault: messageOf(error) };
  }
}

const numbersIn = (typed: string): number[] | undefined =>
  typed.trim()
    ? typed
        .trim()
        .split(/[;,]?\s+|;/)
        .map((each) => Number(each.replace(",", ".")))
    : undefined;
const numberIn = (typed: string): number | undefined => (typed.trim() ? Number(typed.replace(",", ".")) : undefined);

function shared(
  draft: Draft,
): Pick<WrittenSpec<"align">, "model" | "pairs" | "space" | "position" | "randomDraws" | "seed"> {
  const { model, space, randomDraws, seed } = draft;
  const position = draft.position.trim() ? (parsePosition(draft.position) ?? []) : undefined;
  return { model, pairs: pairsOf(draft).pairs, space, position, randomDraws, seed };
}

export function searchSpec(draft: Draft): WrittenSpec<"align"> {
  const { kind, rank, split, heldOut, steps, batchSize, penalty } = draft;
  return {
    method: "align",
    ...shared(draft),
    intervention: kind,
    split,
    heldOut,
    steps,
    batchSize,
    hook: draft.hook.trim() || undefined,
    ...(kind !== "mask" && { learningRate: numberIn(draft.learningRate) }),
    ...(hasRank(kind)
      ? { rank }
      : { penalty, maskRate: numberIn(draft.maskRate), temperature: numbersIn(draft.temperature) }),
  };
}

export function evaluateSpec(draft: Draft): WrittenSpec<"evaluate-alignment"> {
  const dimensions = numbersIn(draft.dimensions.replaceAll(",", " "));
  return {
    method: "evaluate-alignment",
    ...shared(draft),
    subspace: draft.subspace,
    dimensions,
    anyModel: draft.anyModel,
  };
}

/** The inverse of `searchSpec` and `evaluateSpec`, for the fields that go by other names or are typed. */
export function fieldsFrom(spec: Spec<"align" | "evaluate-alignment">): object {
  const spaced = (value: string | number | number[] = []): string => [value].flat().join(" ");
  const line = ({ base, source, answer, basePosition, sourcePosition }: Pair): string =>
    [base, source, answer, basePosition, sourcePosition]
      .map((each) => cellOf(spaced(each)))
      .join(" | ")
      .replace(/( \| )+$/, "");
  const { pairs, position } = spec;
  const own =
    spec.method === "align"
      ? {
          kind: spec.intervention,
          hook: spec.hook ?? "",
          temperature: spaced(spec.temperature),
          learningRate: spaced(spec.learningRate),
          maskRate: spaced(spec.maskRate),
          position: position === -1 ? "" : spaced(position),
        }
      : { dimensions: spaced(spec.dimensions), position: spaced(position) };
  return { ...own, ...(Array.isArray(pairs) && { pairs: TYPED, typed: pairs.map(line).join("\n") }) };
}

/** Shows the tab, with a subspace of the library to evaluate. */
export function takeSubspace(subspace: string): void {
  alignForm.go({ task: "evaluate", subspace, dimensions: "", anyModel: false });
  scrollTo(0, 0);
}
