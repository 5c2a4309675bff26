/** The tool's fields in the address: what to build, which file is open, and the marks of the graph on show. */

import { useCallback, useEffect, useMemo } from "react";
import * as z from "zod";
import { type SetSpec, setSchema } from "../../../dictionaries/sets/settings.ts";
import { GRAPH_EXAMPLES } from "../../../experiments/examples/graph.ts";
import { setPath } from "../../../experiments/inputs/set.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { GRAPH_LIMITS, graphSpec, interveneGraphSpec } from "../../../methods/graph/settings.ts";
import { count } from "../../format.ts";
import { recall, remember } from "../../remembered.ts";
import { Experiment } from "../../run/experiment.ts";
import { useFile } from "../../sharing/file.ts";
import { formOf } from "../../shell/form.ts";
import { promptFieldsOf } from "../chat.ts";
import { type Mark, type Marks, marksOf, marksSchema, NO_MARKS, sketched } from "./marks.ts";
import type { Shown } from "./shown.ts";

const example = graphSpec.parse(GRAPH_EXAMPLES.graph.spec);

export const form = formOf(
  "model",
  z.strictObject({
    text: z.string().default(example.text ?? ""),
    /** The likeliest next tokens, when empty. */
    target: z.string().default(""),
    transcoders: setSchema.optional(),
    lorsas: setSchema.optional(),
    maxFeatureNodes: z.number().default(example.maxFeatureNodes),
    maxLogits: z.number().default(example.maxLogits),
    logitProbability: z.number().default(example.logitProbability),
    nodeThreshold: z.number().default(example.nodeThreshold),
    edgeThreshold: z.number().default(example.edgeThreshold),
    /** An imported graph, which is shown in place of the form's. */
    file: z.string().optional(),
    multiple: z.number().default(0),
    freeze: interveneGraphSpec.shape.freeze,
    /** The key of the graph that the marks belong to. */
    of: z.string().optional(),
    ...marksSchema.shape,
  }),
  "graph",
);

export type Draft = ReturnType<typeof form.get>;

export function specOf(model: string, draft: Draft): WrittenSpec<"graph"> {
  const { text, target, transcoders, maxFeatureNodes, maxLogits, logitProbability, nodeThreshold, edgeThreshold } =
    draft;
  return {
    method: "graph",
    model,
    ...promptFieldsOf(text),
    maxFeatureNodes,
    maxLogits,
    logitProbability,
    nodeThreshold,
    edgeThreshold,
    transcoders,
    lorsas: draft.lorsas,
    targets: target ? [target] : undefined,
  };
}

interface Weights {
  model: string;
  transcoders?: SetSpec;
}

export const weights = ({ model, transcoders }: Weights): string[] => [model, setPath(transcoders)];
export const isExample = (own: Weights): boolean => weights(own).join() === weights(example).join();

const withLorsas = (spec: Weights & { lorsas?: SetSpec }): string[] => [
  ...weights(spec),
  ...(spec.lorsas ? [setPath(spec.lorsas)] : []),
];

export const building = new Experiment("graph", {
  examples: [GRAPH_EXAMPLES.graph],
  weights: withLorsas,
  rules: {
    maxFeatureNodes: `The node budget must be a whole number from 1 to ${count(GRAPH_LIMITS.featureNodes)}.`,
    maxLogits: `“Most next tokens” must be a whole number from 1 to ${GRAPH_LIMITS.logits}.`,
    logitProbability: "“Their probability” must lie between 0 and 1.",
    nodeThreshold: "“Influence saved, of nodes” must lie between 0 and 1.",
    edgeThreshold: "“Influence saved, of edges” must lie between 0 and 1.",
  },
});

export const testing = new Experiment("intervene-graph", { examples: [], weights: withLorsas });

const keptUnder = (key: string): string => `graph-marks/1/${key}`;

/** The marks that took work, as against the selection and the sliders. */
const workSchema = marksSchema.pick({ pinned: true, groups: true, labels: true });
const workText = (marks: object): string => JSON.stringify(workSchema.parse(marks));
const keptWork = ({ key }: Shown): Partial<Marks> | undefined => recall("localStorage", keptUnder(key), workSchema);

function marksIn(draft: Draft, shown: Shown): Marks {
  if (draft.of === shown.key) return { ...NO_MARKS, ...marksSchema.parse(draft) };
  const { explored, own, file } = shown;
  const isOpening =
    own && !file && !own.source.lorsas && isExample(own.source) && explored.graph.metadata.prompt === example.text;
  return { ...marksOf(explored.graph), ...(keptWork(shown) ?? (isOpening && sketched(explored))) };
}

/**
 * The address holds the marks of the graph on show, and the browser those that were last made on each graph.
 * `restore` brings these back, where a link's hide them.
 */
export function useMarks(shown: Shown): { marks: Marks; mark: Mark; restore?(): void } {
  const { draft } = form.use();
  const text = JSON.stringify(marksIn(draft, shown));
  const marks = useMemo((): Marks => ({ ...NO_MARKS, ...JSON.parse(text) }), [text]);
  const mark: Mark = useCallback(
    (change) => {
      const before = marksIn(form.get(), shown);
      const after = { ...before, ...change };
      if (workText(after) !== workText(before)) remember("localStorage", keptUnder(shown.key), workSchema.parse(after));
      form.edit({ ...after, of: shown.key });
    },
    [shown],
  );
  const kept = keptWork(shown);
  const awaitsFile = useFile(({ from, opened, fault }) => from !== undefined && !opened && !fault);
  // So that a link carries them. While a Loupe file opens, the address holds the marks of its graph.
  const isUnlinked = kept !== undefined && draft.of !== shown.key && !awaitsFile;
  useEffect(() => void (isUnlinked && mark({})), [isUnlinked, mark]);
  const isHidden = kept && ![workText(marks), workText(NO_MARKS)].includes(workText(kept));
  return { marks, mark, restore: isHidden ? () => mark({ ...kept, group: undefined }) : undefined };
}
