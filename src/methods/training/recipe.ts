/** All that decides how one dictionary is trained, with the defaults filled in. */
import { definedIn } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { counted, listed } from "../../common/text.ts";
import type { ArchitectureName, TrainingSpec } from "./settings.ts";

/** A recipe holds these only where they are given. */
type Rare = "schedule" | "finalRate" | "cycles" | "evaluations" | "multiTopK" | "entropy";
type Filled = Exclude<keyof TrainingSpec, "from" | "width" | "seed" | "sparsity" | Rare>;

export type Recipe = { [Field in Filled]-?: NonNullable<TrainingSpec[Field]> } & Pick<TrainingSpec, Rare> & {
    dIn: number;
    width: number;
    seed: number;
    /** Null where it is steered so that k features are active. */
    sparsity: number | null;
  };

export type Schedule = Pick<
  Recipe,
  "learningRate" | "steps" | "warmupSteps" | "decaySteps" | "schedule" | "finalRate" | "cycles"
>;

/** What a dictionary that is fine-tuned settles. */
export type Inherited = Pick<Recipe, "architecture" | "width" | "k" | "glu">;

const PENALISED: ArchitectureName[] = ["standard", "gated", "jumprelu"];
const BITWISE: ArchitectureName[] = ["binary", "quantized-matryoshka", "residual"];

/** The fields that only some architectures have. */
const OWNERS: Partial<Record<keyof TrainingSpec, ArchitectureName[]>> = {
  kDecaySteps: ["topk", "batchtopk", "matryoshka", "ternary", ...BITWISE],
  multiTopK: ["topk"],
  prefixes: ["matryoshka"],
  sparsity: PENALISED,
  sparsityWarmupSteps: PENALISED,
  pEnd: ["standard", "gated"],
  entropy: ["standard"],
  penalty: ["jumprelu"],
  kernel: ["jumprelu"],
  bandwidth: ["jumprelu"],
  bits: BITWISE,
  gamma: ["binary", "quantized-matryoshka"],
};

/** Where a uniform grid of 1, 2, … bits should end, in standard deviations, to round normal numbers best (Max, 1960). */
const BEST_RANGE = [1.6, 2, 2.3, 2.7, 3, 3.3, 3.6, 3.9];

/** A batch's pre-activations may all be read back, at 8 bytes each. */
const MAX_PREACTIVATIONS = 2 ** 26;

export const isPenalised = ({ architecture }: Pick<Recipe, "architecture">): boolean =>
  PENALISED.includes(architecture);

export function recipeOf(
  spec: TrainingSpec,
  own: { dIn: number; width?: number; seed: number },
  inherited?: Inherited,
): Recipe {
  const { steps, batchSize, accumulate, dataSeed, loss, revive, bits = 4 } = spec;
  const { schedule, finalRate, cycles, evaluations, multiTopK, entropy } = spec;
  const { dIn, seed, width = inherited?.width ?? 8 * dIn } = own;
  const architecture = spec.architecture ?? inherited?.architecture ?? "topk";
  const k = spec.k ?? inherited?.k ?? usualK(architecture, dIn, width);
  const { warmupSteps, decaySteps, deadSteps, kDecaySteps, sparsity, sparsityWarmupSteps, kernel, bandwidth } =
    usualSchedule(spec, { dIn, width, k });
  // A checkpoint's key depends on the order of these fields.
  const recipe: Recipe = {
    architecture,
    dIn,
    width,
    k,
    steps,
    batchSize,
    accumulate,
    seed,
    dataSeed,
    loss,
    revive,
    bits,
    // The model feels directions that hardly show in the error, so end to end the steps are shorter.
    learningRate:
      spec.learningRate ??
      usualRate(dIn, steps, batchSize * accumulate) / (inherited ? 10 : 1) / (loss === "mse" ? 1 : 4),
    warmupSteps,
    decaySteps,
    deadSteps,
    auxiliary: spec.auxiliary ?? 1 / 32,
    glu: spec.glu ?? inherited?.glu ?? false,
    kDecaySteps,
    prefixes: spec.prefixes ?? usualPrefixes(width, k),
    sparsity,
    sparsityWarmupSteps,
    pEnd: spec.pEnd ?? 1,
    penalty: spec.penalty ?? "l0",
    kernel,
    bandwidth,
    gamma: spec.gamma ?? BEST_RANGE[bits - 1],
    ...definedIn({ schedule, finalRate, cycles, evaluations, multiTopK, entropy }),
  };
  checkRecipe(spec, recipe);
  return recipe;
}

type Scheduled =
  | "warmupSteps"
  | "decaySteps"
  | "deadSteps"
  | "kDecaySteps"
  | "sparsity"
  | "sparsityWarmupSteps"
  | "kernel"
  | "bandwidth";

/** The defaults that do not depend on what is learned. */
export function usualSchedule(
  spec: Pick<TrainingSpec, Scheduled | "steps" | "batchSize" | "accumulate" | "schedule">,
  { dIn, width, k }: Pick<Recipe, "dIn" | "width" | "k">,
): Pick<Recipe, Scheduled> {
  const share = (part: number): number => Math.round(part * spec.steps);
  return {
    warmupSteps: spec.warmupSteps ?? share(0.05),
    decaySteps: spec.decaySteps ?? share(spec.schedule === "cosine" ? 0 : 0.4),
    // By then a feature that fires a hundredth as often as the average one has had its turn.
    deadSteps: spec.deadSteps ?? Math.max(10, Math.ceil((100 * width) / (k * spec.batchSize * spec.accumulate))),
    kDecaySteps: spec.kDecaySteps ?? 0,
    sparsity: spec.sparsity ?? null,
    sparsityWarmupSteps: spec.sparsityWarmupSteps ?? share(0.1),
    kernel: spec.kernel ?? "rectangle",
    bandwidth: spec.bandwidth ?? 1.4 / Math.sqrt(dIn),
  };
}

/** Without the fields that its architecture does not have. */
export function settingsOf(recipe: Recipe): Partial<Recipe> {
  const applies = (field: string): boolean =>
    OWNERS[field as keyof TrainingSpec]?.includes(recipe.architecture) ?? true;
  return Object.fromEntries(Object.entries(recipe).filter(([field]) => applies(field)));
}

function usualK(architecture: ArchitectureName, dIn: number, width: number): number {
  let k = Math.max(1, Math.min(32, Math.floor(Math.min(dIn, width) / 8)));
  if (architecture === "groupmax") while (width % k !== 0) k--;
  return k;
}

/** A prefix that is hardly wider than k can only blur features together. */
export function usualPrefixes(width: number, k: number): number[] {
  const roomy = [16, 4].map((part) => Math.floor(width / part)).filter((prefix) => prefix >= 8 * k);
  return roomy.length > 0 ? roomy : [Math.floor(width / 2)].filter(Boolean);
}

/** A weight's size goes as 1/√dIn. Fewer steps must be longer, and larger batches allow it. */
export function usualRate(dIn: number, steps: number, batch: number): number {
  return (0.08 / Math.sqrt(dIn)) * Math.min(2, (1000 / steps) ** 0.25 * (batch / 256) ** 0.25);
}

function checkRecipe(spec: TrainingSpec, recipe: Recipe): void {
  const { architecture, width, k, glu } = recipe;
  checkOwners(spec, OWNERS, architecture);
  if (glu && architecture === "gated") throw new InputError('A gated SAE has a gate already. Leave "glu" out.');
  if (recipe.entropy && spec.pEnd !== undefined)
    throw new InputError('An entropy has no exponent to anneal. Leave "pEnd" or "entropy" out.');
  checkCounts(recipe);
  checkSchedule(recipe);
  if (architecture === "groupmax" && width % k !== 0)
    throw new InputError(`${width} features do not fall into ${k} equal groups. Make "width" a multiple of "k".`);
}

/** Refuses a field of `spec` that is only for others than the `chosen` one. */
export function checkOwners(spec: object, ownersOf: Record<string, readonly string[]>, chosen: string): void {
  for (const [field, owners] of Object.entries(ownersOf)) {
    if (Reflect.get(spec, field) !== undefined && !owners.includes(chosen))
      throw new InputError(`"${field}" is for ${listed([...owners])}, not for ${chosen}. Leave it out.`);
  }
}

export function checkSchedule(recipe: Schedule): void {
  const { schedule, learningRate, finalRate = 0, steps, warmupSteps, decaySteps } = recipe;
  if (schedule !== "cosine" && (recipe.finalRate ?? recipe.cycles) !== undefined)
    throw new InputError('"finalRate" and "cycles" are for a cosine. Set "schedule" to "cosine", or leave them out.');
  if (finalRate > learningRate)
    throw new InputError(`The rate cannot fall from ${toDigits(learningRate, 3)} to ${finalRate}. Lower "finalRate".`);
  if (schedule === "cosine" && warmupSteps + decaySteps >= steps)
    throw new InputError('No steps are left for the cosine. Lower "warmupSteps" or "decaySteps".');
}

export function checkCounts(
  recipe: Pick<Recipe, "width" | "k" | "batchSize" | "prefixes" | "steps" | "kDecaySteps">,
): void {
  const { width, k, batchSize, prefixes, steps, kDecaySteps } = recipe;
  if (kDecaySteps > steps)
    throw new InputError(`k would not have fallen to ${k} by the last step. Set "kDecaySteps" below ${steps}.`);
  if (k > width)
    throw new InputError(`${k} of ${counted(width, "feature")} cannot be active. Lower "k", or raise "width".`);
  if (prefixes.some((prefix, i) => prefix >= (prefixes[i + 1] ?? width)))
    throw new InputError(`"prefixes" must rise, and stay below the width of ${width}.`);
  if (batchSize * width > MAX_PREACTIVATIONS) {
    throw new InputError(
      `A batch of ${counted(batchSize, "vector")} is too large for ${counted(width, "feature")}. ` +
        `Set "batchSize" to at most ${Math.floor(MAX_PREACTIVATIONS / width)}, and raise "accumulate".`,
    );
  }
}
