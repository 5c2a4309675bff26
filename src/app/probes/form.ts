/** What the Probes view's forms hold, and the spec that they stand for. */
import * as z from "zod";
import { dictionarySchema, pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE_TEXT } from "../../experiments/example.ts";
import { PROBES_EXAMPLES } from "../../experiments/examples/probes.ts";
import type { WrittenSpec } from "../../experiments/spec.ts";
import { KIND_NAMES, METRIC_NAMES, POOLINGS, USUAL_PATIENCE } from "../../methods/probes/names.ts";
import type { ColumnChoice } from "../../methods/probes/table.ts";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { Experiment } from "../run/experiment.ts";
import { formOf } from "../shell/form.ts";

export const PARTS = [
  ["fit", "Fit a probe"],
  ["saved", "Saved probes"],
  ["truth", "Truth"],
  ["datasets", "Data sets"],
] as const;

/** What all parts share. */
export const probesForm = formOf(
  "probes",
  z.strictObject({
    part: z.enum(PARTS.map(([part]) => part)).default("fit"),
    model: z.string().default(DEFAULT_MODEL),
    /** The text that a probe scores as it is typed, and the dictionary that it is compared with. */
    text: z.string().default(EXAMPLE_TEXT),
    compare: dictionarySchema.optional(),
  }),
);

/** What is chosen in a result: a probe if not the best, what is plotted, and of several classes one. */
export const choiceSchema = z.strictObject({
  trial: z.int().min(0).optional(),
  metric: z.enum(METRIC_NAMES).default("auroc"),
  shown: z.int().min(0).default(0),
  /** Of the confusion matrix. */
  cell: z.tuple([z.int().min(0), z.int().min(0)]).optional(),
});

export type Chosen = z.infer<typeof choiceSchema>;
/** For another result, whose probes and classes may differ. */
export const NO_CHOICE: Partial<Chosen> = { trial: undefined, shown: 0, cell: undefined };

const example = PROBES_EXAMPLES.probes.spec;

/** An empty text leaves its field to the spec's default. */
const fitSchema = z.strictObject({
  table: z.string().default(example.train),
  test: z.string().default(""),
  sheet: z.string().default(""),
  hasHeader: z.boolean().default(true),
  textColumn: z.string().default(""),
  label: z.string().default(""),
  group: z.string().default(""),
  negated: z.string().default(""),
  positive: z.string().default(example.classes[1]),
  against: z.string().default(example.classes[0]),
  kind: z.enum([...KIND_NAMES, "several"]).default("logistic"),
  hook: z.string().default(""),
  dictionary: dictionarySchema.optional(),
  pooling: z.enum(POOLINGS).default(example.pooling),
  inferencePooling: z.enum([...POOLINGS, ""]).default(""),
  standardize: z.boolean().default(example.standardize),
  concatenate: z.boolean().default(false),
  patience: z.number().default(USUAL_PATIENCE),
  warmupSteps: z.number().default(0),
  C: z.number().default(1),
  testShare: z.number().default(0.3),
  alpha: z.number().default(0.1),
  perplexity: z.boolean().default(true),
  seed: z.number().default(0),
  ...choiceSchema.shape,
});

export type FitDraft = z.infer<typeof fitSchema>;

export const fitForm = formOf("probes", fitSchema, "fit");
export const savedForm = formOf(
  "probes",
  z.strictObject({
    probe: z.string().default(""),
    shown: z.int().min(0).default(0),
    /** The texts to score. */
    table: z.string().default(example.train),
    textColumn: z.string().default(""),
  }),
  "saved",
);

/** What belongs to one table, and means nothing for the next. */
export function withTable(table: string): Partial<FitDraft> {
  const [against, positive] = table === example.train ? example.classes : ["", ""];
  return {
    table,
    positive,
    against,
    test: "",
    sheet: "",
    hasHeader: true,
    textColumn: "",
    label: "",
    group: "",
    negated: "",
  };
}

export function columnsOf({ hasHeader, sheet, ...draft }: FitDraft): ColumnChoice {
  const column = (name: string, place?: number): string | number | undefined =>
    hasHeader ? name || undefined : Number(name) || place;
  return {
    textColumn: column(draft.textColumn, 1),
    label: column(draft.label, 2),
    sheet: sheet || undefined,
    group: column(draft.group),
    negated: draft.kind === "ttpd" ? column(draft.negated) : undefined,
  };
}

export function specOf(draft: FitDraft, model: string): WrittenSpec<"probe"> {
  const { table, positive, against, kind, dictionary, pooling, standardize, C, testShare, alpha, seed } = draft;
  const hooks = draft.hook.split(/[\s,]+/).filter(Boolean);
  return {
    method: "probe",
    model,
    train: table,
    test: draft.test || undefined,
    ...columnsOf(draft),
    ...(positive && against ? { classes: [against, positive] } : { positive: positive || undefined }),
    dictionary,
    pooling,
    standardize,
    C,
    testShare,
    alpha,
    seed,
    hook: hooks.length > 0 && !dictionary ? hooks : undefined,
    concatenate: (draft.concatenate && !dictionary) || undefined,
    ...(kind === "online-logistic" && { patience: draft.patience, warmupSteps: draft.warmupSteps }),
    inferencePooling: draft.inferencePooling || undefined,
    probe: kind === "several" ? ["logistic", "mean-difference", "lda"] : kind,
    baselines: draft.perplexity ? undefined : ["shuffled", "words"],
  };
}

export const LABELS = {
  textColumn: "Column of texts",
  label: "Column of labels",
  group: "Split by the groups in",
  negated: "Column of negations",
  sheet: "Sheet",
  hook: "Hooks",
};

export const probing = new Experiment("probe", {
  examples: [PROBES_EXAMPLES.probes],
  shows: ({ dataset }) => dataset === undefined,
  weights: ({ model, dictionary }) => [model, ...(dictionary ? [pathOf(dictionary)] : [])],
  labels: LABELS,
  rules: {
    C: "C must lie between a billionth and a billion.",
    patience: "The patience must be a whole number from 1 to 500.",
    warmupSteps: "The warm-up must be a whole number of steps, up to 5,000.",
    testShare: "The share of test texts must lie between 0.05 and 0.9.",
    alpha: "The share of conformal misses must lie between 0.001 and 0.5.",
    seed: "The seed must be a whole number, 0 or more.",
  },
});
