/** A traced graph, pruned and named as circuit-tracer names its nodes for Neuronpedia. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { counted } from "../../common/text.ts";
import { prune } from "./influence.ts";
import { FEATURE_TYPES, kindOf, paired, withUniqueIds } from "./nodes.ts";
import type { Graph, GraphNode, NextToken } from "./result.ts";
import { GRAPH_LIMITS, type NodePlace } from "./settings.ts";
import type { Traced } from "./trace.ts";

export interface Subject {
  scan: string;
  layers: number;
  prompt: string;
  tokens: number[];
  labels: string[];
  logits: NextToken[];
}

interface Settings {
  maxLogits: number;
  logitProbability: number;
  maxFeatureNodes: number;
  nodeThreshold: number;
  edgeThreshold: number;
}

type Names = Pick<GraphNode, "node_id" | "feature_type" | "feature" | "layer" | "ctx_idx" | "jsNodeId" | "clerp">;

export function graphOf({ adjacency, places, sums }: Traced, subject: Subject, settings: Settings): Graph {
  const { nodeThreshold, edgeThreshold } = settings;
  const { nodes: kept, sources, cumulative } = prune(adjacency, nodeThreshold, edgeThreshold);
  const count = sum([...sources.values()].map(({ length }) => length));
  if (count > GRAPH_LIMITS.links) {
    throw new InputError(
      `These thresholds leave ${counted(count, "edge")}, ` +
        `but a graph has at most ${GRAPH_LIMITS.links.toLocaleString("en")}. Lower nodeThreshold or edgeThreshold.`,
    );
  }
  const nodes = withUniqueIds(
    kept.map((node): GraphNode => {
      const values = sums[node];
      if (node >= places.length) return { ...logitNode(subject, node - places.length), ...values };
      const names = namesOf(places[node], subject.tokens);
      const activation = kindOf(names) === "feature" ? (values?.pre_activation ?? null) : null;
      return { ...names, influence: cumulative[node], activation, ...values };
    }),
  );
  const ids: string[] = [];
  for (const [i, node] of kept.entries()) ids[node] = nodes[i].node_id;
  const links = [...sources].flatMap(([target, from]) =>
    Array.from(from, (source) => ({
      source: ids[source],
      target: ids[target],
      // An f32 has no more digits, and links are most of a file.
      weight: toDigits(adjacency.rows[target]?.[source] ?? 0, 7),
    })),
  );
  return {
    metadata: {
      slug: slugOf(subject.prompt),
      scan: subject.scan,
      transcoder_list: [],
      prompt: subject.prompt,
      prompt_tokens: subject.labels,
      node_threshold: nodeThreshold,
      schema_version: 1,
      info: { generator: { name: "Loupe" } },
      generation_settings: {
        max_n_logits: settings.maxLogits,
        desired_logit_prob: settings.logitProbability,
        max_feature_nodes: settings.maxFeatureNodes,
      },
      pruning_settings: { node_threshold: nodeThreshold, edge_threshold: edgeThreshold },
    },
    qParams: { pinnedIds: [], supernodes: [], linkType: "both", clickedId: "", sg_pos: "" },
    nodes,
    links,
  };
}

function namesOf({ kind, layer, position, index }: NodePlace, tokens: number[]): Names {
  const common = { feature_type: FEATURE_TYPES[kind], layer: String(layer), ctx_idx: position, clerp: "" };
  if (kind === "embedding") {
    const id = `E_${tokens[position]}`;
    return { node_id: `${id}_${position}`, ...common, layer: "E", feature: position, jsNodeId: `${id}-${position}` };
  }
  // A layer's Lorsa and its transcoder number their features alike.
  const of = kind.startsWith("lorsa") ? "_lorsa" : "";
  if (kind.endsWith("error"))
    return { node_id: `0_${layer}_${position}${of}`, ...common, feature: -1, jsNodeId: `${layer}_${position}${of}-0` };
  const id = `${layer}_${index}`;
  return { node_id: `${id}_${position}${of}`, ...common, feature: paired(layer, index), jsNodeId: `${id}${of}-0` };
}

/** Neuronpedia reads the token and its probability from the label. */
function logitNode({ layers, tokens, logits }: Subject, i: number): GraphNode {
  const [{ id, label, probability }, position] = [logits[i], tokens.length - 1];
  return {
    node_id: `${layers + 1}_${id}_${position}`,
    feature_type: FEATURE_TYPES.logit,
    layer: String(layers + 1),
    ctx_idx: position,
    clerp: `Output "${label}" (p=${probability.toFixed(3)})`,
    feature: id,
    jsNodeId: `L_${id}-${position}`,
    influence: null,
    activation: null,
    token_prob: probability,
    is_target_logit: i === 0,
  };
}

function slugOf(prompt: string): string {
  return (prompt.toLowerCase().match(/[a-z0-9]+/g) ?? ["graph"]).join("-").slice(0, 48);
}
