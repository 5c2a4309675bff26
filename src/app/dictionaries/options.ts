/** The fields of a spec that the forms offer, and which methods have each. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { dataFields, toySchema } from "../../methods/data/settings.ts";
import { decompositionFields } from "../../methods/decomposition/settings.ts";
import { evaluationFields } from "../../methods/evaluation/settings.ts";
import { ARCHITECTURES, trainingFields } from "../../methods/training/settings.ts";
import type { Labels } from "../run/checked.ts";
import { ALGORITHMS, METHODS, type Method } from "./methods.ts";

export interface Option {
  label: string;
  /** The spec's field, which the engine's messages name. */
  field: string;
  schema: z.ZodType;
  /** All, when left out. */
  methods?: readonly Method[];
}

export const optionsIn =
  <Shape extends Record<string, z.ZodType>>(shape: Shape, usual?: readonly Method[]) =>
  (field: keyof Shape & string, label: string, methods = usual): Option => ({
    label,
    field,
    schema: shape[field],
    methods,
  });

const [training, fitting] = [optionsIn(trainingFields, ARCHITECTURES), optionsIn(decompositionFields, ALGORITHMS)];
const [data, toy, evaluation] = [optionsIn(dataFields), optionsIn(toySchema.shape), optionsIn(evaluationFields)];

const but = (methods: readonly Method[], ...left: Method[]): Method[] => methods.filter((one) => !left.includes(one));
const PENALISED: Method[] = ["standard", "gated", "jumprelu"];

export const OPTIONS = {
  width: training("width", "Width", but(METHODS, "neurons")),
  k: training("k", "Active (k)"),
  steps: training("steps", "Steps"),

  seed: training("seed", "Seeds", but(METHODS, "neurons")),
  batchSize: training("batchSize", "Batch size"),
  accumulate: training("accumulate", "Batches a step"),
  learningRate: training("learningRate", "Learning rate"),
  warmupSteps: training("warmupSteps", "Warm-up steps"),
  decaySteps: training("decaySteps", "Decay steps"),
  schedule: training("schedule", "Schedule"),
  finalRate: training("finalRate", "Final rate"),
  cycles: training("cycles", "Cosine cycles"),
  evaluations: training("evaluations", "Held-out checks"),
  revive: training("revive", "Revival"),
  deadSteps: training("deadSteps", "Dead after"),
  auxiliary: training("auxiliary", "Auxiliary weight"),
  glu: training("glu", "GLU encoder", but(ARCHITECTURES, "gated")),
  kDecaySteps: training("kDecaySteps", "Steps of k decay", but(ARCHITECTURES, "groupmax", ...PENALISED)),
  multiTopK: training("multiTopK", "Multi-TopK", ["topk"]),
  prefixes: training("prefixes", "Inner widths", ["matryoshka"]),
  sparsity: training("sparsity", "Sparsity weight", PENALISED),
  sparsityWarmupSteps: training("sparsityWarmupSteps", "Sparsity warm-up", PENALISED),
  pEnd: training("pEnd", "Anneal p to", ["standard", "gated"]),
  entropy: training("entropy", "Entropy penalty", ["standard"]),
  penalty: training("penalty", "Penalty", ["jumprelu"]),
  kernel: training("kernel", "Kernel", ["jumprelu"]),
  bandwidth: training("bandwidth", "Bandwidth", ["jumprelu"]),
  bits: training("bits", "Bits", ["binary", "quantized-matryoshka", "residual"]),
  gamma: training("gamma", "Quantised range", ["binary", "quantized-matryoshka"]),
  loss: training("loss", "Loss"),

  iterations: fitting("iterations", "Iterations", but(ALGORITHMS, "neurons", "pca", "svd")),
  sampleSize: fitting("sampleSize", "Sample size", ["ica", "k-means", "nmf", "semi-nmf", "convex-nmf"]),
  codePenalty: fitting("penalty", "Penalty", ["sparse-pca", "semi-nmf", "dictionary-learning"]),
  clipNegative: fitting("clipNegative", "Clip negative input", ["nmf"]),

  granularity: data("granularity", "A vector per"),
  aggregation: data("aggregation", "Aggregation"),
  contextSize: data("contextSize", "Window, in tokens"),
  heldOut: data("heldOut", "Share held out"),

  split: evaluation("split", "Vectors"),
  lossTokens: evaluation("lossTokens", "Tokens for the loss"),

  toyFeatures: toy("features", "True features"),
  toyWidth: toy("width", "Dimensions"),
  toyActive: toy("active", "On at once"),
  toyNoise: toy("noise", "Noise"),
} satisfies Record<string, Option>;

export const labelsOf = (options: Option[]): Labels =>
  Object.fromEntries(options.map(({ field, label }) => [field, label]));

export type OptionName = keyof typeof OPTIONS;
export type Typed<Name extends string = OptionName> = Partial<Record<Name, string>>;

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export const SIZES: OptionName[] = ["width", "k", "steps"];
export const DATA_OPTIONS: OptionName[] = ["granularity", "aggregation", "contextSize", "heldOut"];
export const TOY_OPTIONS: OptionName[] = ["toyFeatures", "toyWidth", "toyActive", "toyNoise"];
export const RARE_OPTIONS = OPTION_NAMES.slice(OPTION_NAMES.indexOf("seed"), OPTION_NAMES.indexOf("granularity"));

/** A toy's own fields are left out: its width is not the dictionary's. */
export const LABELS: Labels = {
  ...labelsOf(OPTION_NAMES.filter((name) => !TOY_OPTIONS.includes(name)).map((name) => OPTIONS[name])),
  architecture: "Method",
  hook: "Hook",
  from: "Fine-tune from",
};

export function optionsOf(method: Method, names: OptionName[]): OptionName[] {
  return names.filter((name) => OPTIONS[name].methods?.includes(method) ?? true);
}

/** What a select offers; undefined for a field that is typed in. */
export function choicesOf({ schema }: Option): string[] | undefined {
  const inner = schema instanceof z.ZodDefault || schema instanceof z.ZodOptional ? schema.unwrap() : schema;
  if (inner instanceof z.ZodEnum) return inner.options.map(String);
  return inner instanceof z.ZodBoolean ? ["no", "yes"] : undefined;
}

export const valuesOf = (typed: Typed, names: OptionName[]): Record<string, unknown> => valuesIn(OPTIONS, typed, names);

/** The spec's fields for those of `names` that are filled in. Throws an InputError for one that cannot be read. */
export function valuesIn<Name extends string>(
  table: Record<Name, Option>,
  typed: Typed<Name>,
  names: Name[],
): Record<string, unknown> {
  const filled = names.map((name) => ({ option: table[name], text: typed[name]?.trim() ?? "" }));
  return Object.fromEntries(
    filled.filter(({ text }) => text).map(({ option, text }) => [option.field, readValue(option, text)]),
  );
}

function readValue(option: Option, text: string): unknown {
  const refuse = (advice: string): InputError => new InputError(`${option.label} cannot be ${quoted(text)}. ${advice}`);
  const isChoice = choicesOf(option) !== undefined;
  // "1,024" may be one number or two, and "0,5" a half.
  if (!isChoice && /\d,\d/.test(text)) throw refuse("Write a number without a comma, and a space between several.");
  const numbers = text
    .split(/[,\s]+/)
    .filter(Boolean)
    .map(Number);
  if (!isChoice && numbers.some(Number.isNaN)) throw refuse("Write a number, or leave it empty.");
  const readings = isChoice ? [text, text === "yes"] : numbers.length === 1 ? [numbers[0], numbers] : [numbers];
  const parsed = readings.map((reading) => option.schema.safeParse(reading));
  const found = parsed.find(({ success }) => success);
  if (found) return found.data;
  const issue = parsed[0].error?.issues[0];
  if (issue?.code === "too_small" || issue?.code === "too_big") {
    const [bound, closed, open] =
      issue.code === "too_small" ? [issue.minimum, "at least", "above"] : [issue.maximum, "at most", "below"];
    const limit = `${issue.inclusive ? closed : open} ${bound}`;
    throw refuse(issue.origin === "array" ? `Write ${limit} numbers.` : `It must be ${limit}.`);
  }
  throw refuse(numbers.every(Number.isInteger) ? "Write one number." : "Write a whole number.");
}
