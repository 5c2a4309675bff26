/** All that decides how a set is trained, with the defaults filled in. */
import { InputError } from "../../common/errors.ts";
import {
  checkCounts,
  checkOwners,
  checkSchedule,
  usualPrefixes,
  usualRate,
  usualSchedule,
} from "../training/recipe.ts";
import type { SetActivation, SetArchitectureName, SetTrainingSpec } from "./settings.ts";

type OfData =
  "method" | "model" | "prompts" | "columns" | "sheet" | "contextSize" | "heldOut" | "heldOutSet" | "cacheGb";
export type SetSettings = Omit<SetTrainingSpec, OfData | "dtype" | "out" | "from">;

type Filled =
  | ("activation" | "width" | "k" | "learningRate" | "warmupSteps" | "decaySteps" | "kDecaySteps" | "prefixes")
  | ("penalty" | "sparsityWarmupSteps" | "kernel" | "bandwidth" | "deadSteps" | "auxiliary" | "preActivation");

export type SetRecipe = Omit<SetSettings, Filled | "sparsity"> &
  Required<Pick<SetSettings, Filled>> & {
    /** How many are trained. They count from 0 here, even where the only one is the block `layer`. */
    layers: number;
    dModel: number;
    /** Null where it is steered so that k features are active. */
    sparsity: number | null;
  };

const PENALISED: SetActivation[] = ["jumprelu", "relu"];

/** The fields that only some activation rules have. */
const OWNERS: Partial<Record<keyof SetSettings, SetActivation[]>> = {
  kDecaySteps: ["topk", "batchtopk", "batchtopk-across", "matryoshka"],
  prefixes: ["matryoshka"],
  penalty: PENALISED,
  sparsity: PENALISED,
  sparsityWarmupSteps: PENALISED,
  kernel: ["jumprelu"],
  bandwidth: ["jumprelu"],
};

const TRANSCODERS: SetArchitectureName[] = ["per-layer", "cross-layer"];

/** The same, of architectures. */
const ARCHITECTURES_WITH: Partial<Record<keyof SetTrainingSpec, SetArchitectureName[]>> = {
  layer: ["per-layer", "molt", "lorsa"],
  from: TRANSCODERS,
  skip: TRANSCODERS,
  ranks: ["molt"],
  heads: ["lorsa"],
  headSize: ["lorsa"],
  start: ["lorsa"],
};

/** Whether a spec with these choices may hold the field. */
export function hasField(choices: Pick<SetRecipe, "architecture" | "activation">, field: string): boolean {
  const [rules, architectures] = [
    OWNERS[field as keyof SetSettings],
    ARCHITECTURES_WITH[field as keyof SetTrainingSpec],
  ];
  return (rules?.includes(choices.activation) ?? true) && (architectures?.includes(choices.architecture) ?? true);
}

export function hasActivation(architecture: SetArchitectureName, activation: SetActivation): boolean {
  return activation !== "matryoshka" || TRANSCODERS.includes(architecture);
}

export const USUAL_ACTIVATION: Record<SetArchitectureName, SetActivation> = {
  "per-layer": "batchtopk",
  "cross-layer": "batchtopk",
  molt: "batchtopk",
  lorsa: "topk",
};

type Sizes = { layers: number; dModel: number; nHeads?: number };

function usualWidth({ architecture, heads }: SetSettings, { dModel, nHeads = 1 }: Sizes): number {
  if (architecture === "molt") return Math.max(8, Math.ceil(dModel / 8));
  const multiple = architecture === "lorsa" ? (heads ?? nHeads) : 1;
  return Math.ceil(dModel / 2 / multiple) * multiple;
}

export function setRecipeOf(settings: SetSettings, sizes: Sizes, isFineTuned = false): SetRecipe {
  const { dModel } = sizes;
  const layers = settings.layer === undefined ? sizes.layers : 1;
  const { steps, batchSize, accumulate, width = usualWidth(settings, sizes) } = settings;
  const { activation = USUAL_ACTIVATION[settings.architecture], k = Math.max(1, Math.min(8, width >> 3)) } = settings;
  const isPenalised = PENALISED.includes(activation);
  const recipe: SetRecipe = {
    ...settings,
    ...usualSchedule(settings, { dIn: dModel, width, k }),
    layers,
    dModel,
    activation,
    width,
    k,
    learningRate: settings.learningRate ?? usualRate(dModel, steps, batchSize * accumulate) / (isFineTuned ? 10 : 1),
    prefixes: activation === "matryoshka" ? (settings.prefixes ?? usualPrefixes(width, k)) : [],
    penalty: settings.penalty ?? "tanh",
    auxiliary: settings.auxiliary ?? (isPenalised ? 0 : 1 / 32),
    preActivation: settings.preActivation ?? (isPenalised ? 0.01 : 0),
  };
  checkOwners(settings, OWNERS, activation);
  const given = { ...settings, skip: settings.skip || undefined, from: isFineTuned || undefined };
  checkOwners(given, ARCHITECTURES_WITH, recipe.architecture);
  if (!hasActivation(recipe.architecture, activation))
    throw new InputError(`${activation} is for transcoders, not for ${recipe.architecture}. Set another "activation".`);
  if (settings.layer !== undefined && settings.layer >= sizes.layers)
    throw new InputError(`The model has no layer ${settings.layer}. Set "layer" from 0 to ${sizes.layers - 1}.`);
  checkCounts(recipe);
  checkSchedule(recipe);
  if (recipe.penalty === "l0" && activation !== "jumprelu")
    throw new InputError('Only JumpReLU has a slope for the l0 penalty. Set "penalty" to "tanh" or "l1".');
  return recipe;
}
