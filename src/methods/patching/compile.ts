/** From an intervention as data to the edits that carry it out. */
import { range } from "../../common/arrays.ts";
import { orthonormalRows } from "../../common/basis.ts";
import { InputError } from "../../common/errors.ts";
import { subSeed } from "../../common/random.ts";
import { counted } from "../../common/text.ts";
import { lastHook } from "../../models/hooks/hooks.ts";
import { expandHooks } from "../../models/hooks/patterns.ts";
import { pack } from "../../models/pass/batch.ts";
import { runWithCache } from "../../models/pass/cache.ts";
import type { Activations } from "../../models/source.ts";
import type { Transformer } from "../../models/transformer.ts";
import { transformerSource } from "../../models/transformer-source.ts";
import { adding, gaussian, type Rows, recorded, repeated, scaling, setting } from "./changes.ts";
import { type Change, type Edit, hooksOf } from "./edit.ts";
import { checkHeads, type Site, siteOf, unitsOf } from "./place.ts";
import { checkEqualLength, type NamedPrompt, positionsIn } from "./prompt.ts";
import type { Intervention } from "./settings.ts";

/** An intervention whose prompts are tokens, and whose feature is a vector. */
export interface Step extends Omit<Intervention, "hook" | "source" | "over" | "dictionary" | "feature"> {
  hook: string | string[];
  source?: NamedPrompt;
  over?: NamedPrompt[];
}

export interface Setting {
  /** The step's place in the list. */
  index: number;
  /** The prompt that it acts on, and which of the batch's sequences that is. */
  target: NamedPrompt;
  sequence: number;
  /** How many tokens are written after it. */
  more: number;
  /** What acts on the source's run. */
  onSource: Edit[];
  seed: number;
  signal: AbortSignal;
  /** The change that reads for `collect`. */
  collect(edit: Omit<Edit, "change">): Change;
}

/** One edit for each hook that the step names. It runs the step's source, or the prompts of its mean. */
export async function compile(transformer: Transformer, step: Step, context: Setting): Promise<Edit[]> {
  const { index, target, sequence, signal } = context;
  const { kind, during, amount = 1, source } = step;
  const what = `Intervention ${index + 1}`;
  const sites = expandHooks(transformerSource(transformer), [step.hook].flat()).map((name) =>
    siteOf(transformer.model, name),
  );
  const length = target.tokens.length;
  for (const site of sites) check(site, step, length + context.more, what);
  const positions = during === "generation" ? [] : positionsIn(target, step.positions ?? range(length), what);
  const covers = (own: number, position: number): boolean =>
    own === sequence && (position < length ? positions.includes(position) : during !== "prompt");

  async function read({ tokens }: NamedPrompt, edits: Edit[]): Promise<Activations[]> {
    const names = sites.map(({ name }) => name);
    // A collect among the edits may lie past these hooks.
    const stopAt = lastHook([...names, ...edits.map(({ site }) => site.name)]);
    const { cache } = await runWithCache(transformer, pack([tokens]), names, { hooks: hooksOf(edits), stopAt, signal });
    return names.flatMap((name) => cache.get(name) ?? []);
  }

  /** By site: what is put in place, or added. */
  async function material(): Promise<Rows[]> {
    if (kind === "mean") return (await means(step.over ?? [target], read, transformer.config.bos)).map(repeated);
    if (kind === "noise") return sites.map(({ heads }, i) => gaussian(subSeed(context.seed, index, i), heads));
    if (!source) return sites.map(() => repeated(step.vector ?? [1]));
    const taken = sourcePositions(step, source, target, positions, what);
    const sourceOf = (position: number): number | undefined =>
      position < length && taken.length > 1 ? taken[positions.indexOf(position)] : taken.at(-1);
    const found = await read(source, context.onSource);
    return found.map(({ values, width }, i) => recorded(values, width, sourceOf, sites[i].heads));
  }

  const rows = await material();
  return sites.map((site, i) => {
    const { heads, coordinates, directions } = step;
    const place = { site, covers, heads, coordinates, basis: directions && orthonormal(directions, what) };
    const changes: Record<Step["kind"], () => Change> = {
      zero: () => scaling(0),
      scale: () => scaling(amount),
      mean: () => setting(rows[i]),
      swap: () => setting(rows[i]),
      add: () => adding(rows[i], amount),
      noise: () => adding(rows[i], amount),
      collect: () => context.collect(place),
    };
    return { ...place, change: changes[kind]() };
  });
}

/** `keys`: the most that a pattern will have. */
function check(site: Site, step: Step, keys: number, what: string): void {
  const { heads, coordinates, directions = [], vector } = step;
  if (heads) checkHeads(site, heads);
  const vectors = vector ? [vector, ...directions] : directions;
  if (site.width === null && (vectors.length > 0 || step.kind === "mean")) {
    throw new InputError(
      `${what} needs vectors of one width, but ${site.name} has a number for each earlier token. ` +
        "Choose coordinates there, which are key positions, and a kind other than mean.",
    );
  }
  const width = site.width === null ? keys : unitsOf(site, step, site.width).width;
  const unit = heads ? `each head of ${site.name}` : site.name;
  const outside = coordinates?.find((coordinate) => coordinate >= width);
  if (outside !== undefined)
    throw new InputError(`${what} names coordinate ${outside}, but ${unit} has only 0 to ${width - 1}.`);
  const misfit = vectors.find(({ length }) => length !== width);
  if (misfit) {
    throw new InputError(
      `${what} has a vector of ${counted(misfit.length, "number")}, ` +
        `but ${unit} has ${width.toLocaleString("en")}. Give that many.`,
    );
  }
}

/** One for each of `positions`, or one for all. New tokens take the last. */
function sourcePositions(
  step: Step,
  source: NamedPrompt,
  target: NamedPrompt,
  positions: number[],
  what: string,
): number[] {
  const given = step.sourcePositions ?? step.positions ?? (step.during === "generation" ? [-1] : undefined);
  if (!given) checkEqualLength(target, source, "Make them equally long, or choose positions in both.");
  const taken = given ? positionsIn(source, given, what) : positions;
  if (taken.length === 1 || taken.length === positions.length) return taken;
  throw new InputError(
    `${what} takes ${taken.length} positions of its source for ${counted(positions.length, "position")} of the ` +
      "prompt. Give one, or as many.",
  );
}

/** By site, over all tokens but BOS, whose activations are huge and say nothing of a prompt. */
async function means(
  prompts: NamedPrompt[],
  read: (prompt: NamedPrompt, edits: Edit[]) => Promise<Activations[]>,
  bos: number | undefined,
): Promise<Float64Array[]> {
  const count = prompts.flatMap(({ tokens }) => tokens).filter((token) => token !== bos).length;
  if (count === 0) throw new InputError("The prompts of a mean are empty. Give some text.");
  const sums: Float64Array[] = [];
  for (const prompt of prompts) {
    for (const [site, { values, width }] of (await read(prompt, [])).entries()) {
      sums[site] ??= new Float64Array(width);
      for (const [row, token] of prompt.tokens.entries())
        for (let i = 0; token !== bos && i < width; i++) sums[site][i] += values[row * width + i] / count;
    }
  }
  return sums;
}

function orthonormal(directions: number[][], what: string): { values: Float32Array; width: number } {
  const basis = orthonormalRows(directions).map((row, i) => {
    if (row) return [...row];
    throw new InputError(`${what}'s direction ${i + 1} is zero, or a mix of those before it. Leave it out.`);
  });
  return { values: Float32Array.from(basis.flat()), width: directions[0].length };
}
