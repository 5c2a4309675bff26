/** Finds the edges into the logits, and into as many features as the budget allows. */
import { concatFloats, range } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { edgeFinder, reachOf } from "./edges.ts";
import { type Adjacency, influenceIn, sizeOf } from "./influence.ts";
import { preActivationsWith } from "./linear.ts";
import type { LogitNodes } from "./logits.ts";
import { attentionOf } from "./lorsa.ts";
import type { Replacement } from "./replacement.ts";
import type { GraphNode } from "./result.ts";
import { GRAPH_LIMITS, type NodePlace } from "./settings.ts";
import { readOut } from "./stand-ins.ts";

/** The unpruned graph. Features outside the budget are left out of it. */
export interface Traced {
  adjacency: Adjacency;
  /** Of all nodes but the logits. */
  places: NodePlace[];
  /** By node, for features and logits. */
  sums: (
    | (Required<Pick<GraphNode, "pre_activation" | "bias" | "input_size">> & Pick<GraphNode, "attention">)
    | undefined
  )[];
}

/** How often the features are ranked anew, by their influence through the edges found so far. */
const ROUNDS = 8;

export async function trace(replacement: Replacement, logits: LogitNodes, budget: number, task: Task): Promise<Traced> {
  const { tokens, sources, featureCount, stages, at } = replacement;
  const total = Math.min(budget, featureCount, Math.floor(GRAPH_LIMITS.numbers / sources.length));
  if (total < Math.min(budget, featureCount)) {
    task.warn(
      `The prompt activates ${counted(featureCount, "feature")}, which leaves room to trace only ` +
        `${total.toLocaleString("en")} of them. For more, shorten the prompt or choose sparser transcoders.`,
    );
  }
  const readers = [...stages.map((stage) => stage.readers), logits.readers];
  const targets = readers.flatMap((some, stage) =>
    range(some.bias.length).map((row) => ({ readers: some, row, stage })),
  );
  /** Logits follow the features among the targets, and all sources among the nodes. */
  const targetOf = (node: number): number => (node < featureCount ? node : node - sources.length + featureCount);
  const logitNodes = logits.ids.map((_, i) => sources.length + i);
  const found: Adjacency = {
    features: featureCount,
    errors: sources.length - featureCount - tokens.length,
    embeddings: tokens.length,
    probabilities: logits.probabilities,
    rows: [],
  };

  let done = 0;
  const report = (): void =>
    task.progress({ stage: "Tracing the nodes' inputs", done, total: total + logitNodes.length, unit: "steps" });
  report();
  const reaches = targets.map(reachOf);
  const perRound = Math.ceil(total / ROUNDS);
  // Under a budget it is not known ahead which tokens a round will ask for, so all copies are whole.
  const whole = range(Math.max(perRound, logitNodes.length)).map(() => tokens.length);
  const finder = await edgeFinder(replacement, total < featureCount ? whole : reaches, task.signal);
  async function traceAll(nodes: number[]): Promise<void> {
    // In the order of the pass, since a backward pass starts at its highest target.
    const waiting = nodes.toSorted((a, b) => a - b);
    while (waiting.length > 0) {
      const taken = finder.lengths.map((length) => {
        const last = waiting.findLastIndex((node) => reaches[targetOf(node)] <= length);
        return last < 0 ? undefined : waiting.splice(last, 1)[0];
      });
      const edges = await finder.edgesInto(taken.map((node) => (node === undefined ? node : targets[targetOf(node)])));
      for (const [copy, node] of taken.entries()) {
        if (node === undefined) continue;
        found.rows[node] = edges[copy];
        done++;
      }
      report();
      await replacement.transformer.backend.pace();
      task.signal.throwIfAborted();
    }
  }
  try {
    await traceAll(total < featureCount ? logitNodes : [...range(featureCount), ...logitNodes]);
    while (done < total + logitNodes.length) {
      const influence = influenceIn(found);
      const ranked = range(featureCount)
        .filter((node) => !found.rows[node])
        .sort((a, b) => influence[b] - influence[a]);
      await traceAll(ranked.slice(0, Math.min(total + logitNodes.length - done, perRound)));
    }
  } finally {
    finder.dispose();
  }

  const preActivations = concatFloats(readers.map((some) => readOut(some, at(some.hook))));
  const silent = new Float32Array(sources.length);
  const biases = await preActivationsWith(replacement, logits.readers, silent, () => false, task.signal);
  const columns = range(sources.length).filter((node) => node >= featureCount || found.rows[node]);
  const nodes = [...columns, ...logitNodes];
  const sums = nodes.map((node) => {
    const [edges, target] = [found.rows[node], targetOf(node)];
    if (!edges) return undefined;
    const { readers: own, row } = targets[target];
    const attention = attentionOf(own, row, at(own.hook));
    const sum = { pre_activation: preActivations[target], bias: biases[target], input_size: sizeOf(edges) };
    return attention ? { ...sum, attention } : sum;
  });
  const rows = nodes.map((node) => {
    const edges = found.rows[node];
    return edges && total < featureCount ? new Float32Array(columns.length).map((_, i) => edges[columns[i]]) : edges;
  });
  return { adjacency: { ...found, features: total, rows }, places: columns.map((node) => sources[node]), sums };
}
