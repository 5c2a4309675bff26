/** The graph on show, whether it was built here or came from a file. */
import * as z from "zod";
import { setSchema } from "../../../dictionaries/sets/settings.ts";
import { pathOf } from "../../../dictionaries/settings.ts";
import { isExampleInput } from "../../../experiments/example.ts";
import { setPath } from "../../../experiments/inputs/set.ts";
import { type Explored, explore } from "../../../methods/graph/explore.ts";
import type { Graph, GraphResult } from "../../../methods/graph/result.ts";
import { isModelName } from "../../../storage/catalogue.ts";
import { isReference } from "../../../storage/library-item.ts";
import type { Outcome } from "../../run/experiment.ts";

const share = z.number().min(0).max(1);
const set = setSchema.refine((spec) => isReference(pathOf(spec)) || isExampleInput(setPath(spec))).optional();

/** What Loupe adds to an exported graph's `metadata`. It names only what a library can hold, and so no address. */
const ownSchema = z.object({
  version: z.literal(1),
  source: z.object({
    model: z.string().refine((name) => isModelName(name) || isReference(name)),
    /** The example's, when left out. */
    transcoders: set,
    lorsas: set,
    tokens: z.array(z.int().min(0)),
    /** Those of the logit nodes. */
    targets: z.array(z.int().min(0)),
  }),
  scores: z.object({ replacement: share, completeness: share }),
});

type Own = z.infer<typeof ownSchema>;

export interface Shown {
  /** Marks belong to it. Graphs of one model, set and prompt share their nodes, and so this. */
  key: string;
  explored: Explored;
  /** What made it, and its scores before pruning. Another tool's file lacks them. */
  own?: Own;
  features?: GraphResult["features"];
  /** `notes`: what had to be left out of it, or guessed. */
  file?: { name: string; notes: string[] };
}

type Run = Pick<Outcome<"graph">, "spec" | "result">;

export function keyOfRun({ spec: { model, transcoders, lorsas }, result }: Run): string {
  return digest(JSON.stringify([model, transcoders, result.tokens, ...(lorsas ? [lorsas] : [])]));
}

export function shownOfRun({ spec, result }: Run): Shown {
  const { model, transcoders, lorsas } = spec;
  const { graph, tokens, logits, scores, features } = result;
  return {
    key: keyOfRun({ spec, result }),
    explored: explore(graph),
    own: { version: 1, source: { model, transcoders, lorsas, tokens, targets: logits.map(({ id }) => id) }, scores },
    features,
  };
}

export function shownOfFile(key: string, file: Shown["file"], graph: Graph): Shown {
  return { key, file, explored: explore(graph), own: ownSchema.safeParse(graph.metadata.loupe).data };
}

/** FNV-1a. It has only to tell apart the graphs that one person opens. */
function digest(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36);
}
