/** What the form holds, the spec that it stands for, and the tables that are dropped on it. */
import * as z from "zod";
import { InputError } from "../../../common/errors.ts";
import { TRILEMMA_EXAMPLE, TRUTH_EXAMPLES } from "../../../experiments/examples/truth.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { baseName, isClutter } from "../../../formats/paths.ts";
import { MORE_PROBES, READER_NAMES, STATEMENT_MARK, TRUTH_DEFAULTS as USUAL } from "../../../methods/truth/names.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { refreshItems } from "../../library/items.ts";
import { Experiment } from "../../run/experiment.ts";
import { Job } from "../../run/job.ts";
import { formOf } from "../../shell/form.ts";
import type { NamedBlob } from "../../ui/dropped.ts";
import { askProbes } from "../files.ts";
import { LAYERS_RULE, parseLayers } from "../layers.ts";

const TABLE = /\.(csv|tsv|json|jsonl|ndjson|xlsx|parquet)$/i;

const schema = z.strictObject({
  data: z.enum(["trilemma", "written", "own"]).default("trilemma"),
  own: z.array(z.strictObject({ name: z.string(), files: z.array(z.string()) })).default([]),
  model: z.string().default(DEFAULT_MODEL),
  limit: z.number().default(USUAL.limit),
  layers: z.string().default(""),
  alpha: z.number().default(USUAL.alpha),
  C: z.number().default(USUAL.C),
  searchC: z.string().default(""),
  moreProbes: z.array(z.enum(MORE_PROBES)).default([]),
  question: z.string().default(USUAL.question),
  interventions: z.number().default(USUAL.interventions),
  strength: z.number().default(USUAL.strength),
  seed: z.number().default(USUAL.seed),

  /** What is chosen in the results: the data set that was trained on, a reader, and the distinction that is plotted. */
  on: z.int().min(0).default(0),
  reader: z.enum(READER_NAMES).default("sawmil"),
  task: z.enum(["trueFalse", "neither"]).default("trueFalse"),
});

export type Draft = z.infer<typeof schema>;
export const truthForm = formOf("probes", schema, "truth");

export function specOf(draft: Draft): WrittenSpec<"truth"> {
  const { data, own, model, limit, layers, alpha, C, question, interventions, strength, seed } = draft;
  const costs = draft.searchC
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
  return {
    method: "truth",
    model,
    limit,
    alpha,
    C,
    interventions,
    strength,
    seed,
    datasets: { trilemma: TRILEMMA_EXAMPLE.spec.datasets, written: undefined, own }[data],
    layers: parseLayers(layers),
    searchC: costs.length > 0 ? costs : undefined,
    moreProbes: draft.moreProbes.length > 0 ? draft.moreProbes : undefined,
    question: question.trim() ? question : null,
  };
}

export const judging = new Experiment("truth", {
  examples: [TRILEMMA_EXAMPLE, TRUTH_EXAMPLES.truth],
  weights({ model, datasets }) {
    if (datasets?.[0].files[0] !== TRILEMMA_EXAMPLE.spec.datasets[0].files[0]) return [model];
    throw new InputError(
      "The Trilemma’s statements are not part of Loupe. Get its CSV files from " +
        "github.com/carlomarxdk/trilemma-of-truth and drop them here, or choose the model-written statements.",
    );
  },
  rules: {
    datasets: "Add between one and six tables of statements.",
    limit: "Draw between 60 and 6,000 statements from a data set.",
    layers: LAYERS_RULE,
    alpha: "The share of conformal misses must lie between 0 and 1.",
    C: "C must be above 0.",
    searchC: "Write up to 12 values of C, each above 0, such as 0.001, 0.01, 0.1.",
    question: `The zero-shot prompt needs ${STATEMENT_MARK} in it. Empty it to leave that baseline out.`,
    interventions: "The number of statements to push must be a whole number from 0 to 1,000.",
    strength: "The strength must be above 0, and at most 100.",
    seed: "The seed must be a whole number, 0 or more.",
  },
});

export const keeping = new Job("library");

/** Each table is a data set, but for one that ends in `_synthetic` or `_neither`, which joins its namesake. */
export function addTables(files: NamedBlob[]): Promise<void> {
  return keeping.request(() => ({
    weights: [],
    async run() {
      const sets = new Map(truthForm.get().own.map(({ name, files: kept }) => [name, kept]));
      for (const { name: path, blob } of files) {
        const file = baseName(path);
        const { reference } = await askProbes((engine) => engine.keepTable(file, blob));
        const name = file.replace(/([ _-](synthetic|neither))?\.\w+$/i, "");
        // A table that is dropped again replaces its earlier self.
        const others = (sets.get(name) ?? []).filter(
          (other) => parseReference(other).label !== parseReference(reference).label,
        );
        sets.set(name, [...others, reference]);
      }
      await refreshItems();
      truthForm.go({ data: "own", own: [...sets].map(([name, kept]) => ({ name, files: kept })), on: 0 });
    },
  }));
}

/** Anything but tables is left to the library. */
export async function takeDrop(dropped: NamedBlob[]): Promise<boolean> {
  const files = dropped.filter(({ name }) => !isClutter(name));
  const isTables = files.length > 0 && files.every(({ name }) => TABLE.test(name));
  if (isTables) await addTables(files);
  return isTables;
}
