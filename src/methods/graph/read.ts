/** Reads the JSON that Neuronpedia and circuit-tracer's viewer open. */
import { InputError } from "../../common/errors.ts";
import { counted, quoted } from "../../common/text.ts";
import type { ByteSource } from "../../formats/source.ts";
import { fileIn, type GraphFile, REMEDY } from "./file.ts";
import { indexOf, kindOf, layerOf, paired, withUniqueIds } from "./nodes.ts";
import type { Graph, GraphLink, GraphNode } from "./result.ts";
import { indexGraph } from "./subgraph.ts";

/** Also takes the whole result of the method `graph`. `notes` say what had to be left out or guessed. */
export async function readGraph(source: ByteSource): Promise<{ graph: Graph; notes: string[] }> {
  const { name } = source;
  const file = await fileIn(source);
  const { slug = "graph", scan = "unknown", prompt_tokens, schema_version = 0 } = file.metadata;
  if (schema_version > 1) {
    throw new InputError(
      `${name} has schema version ${schema_version}, but Loupe reads up to 1. ` +
        "Update Loupe, or save the graph in that version.",
    );
  }
  const given = nodesIn(name, file);
  const nodes = withUniqueIds(given).map((node) => (schema_version === 1 ? node : renumbered(node, scan)));
  if (new Set(nodes.map(({ node_id }) => node_id)).size < nodes.length) {
    const seen = new Set<string>();
    const twice = nodes.find(({ node_id }) => seen.size === seen.add(node_id).size);
    throw new InputError(`${name} has several nodes with the id ${quoted(twice?.node_id ?? "")}. ${REMEDY}`);
  }
  const notes: string[] = [];
  const prompt = file.metadata.prompt ?? prompt_tokens.join("");
  const graph = {
    metadata: { ...file.metadata, slug, scan, prompt, schema_version: 1 },
    qParams: marksIn(file, given, nodes, notes),
    nodes,
    links: linksIn(file.links, given, nodes, notes),
  };
  if (indexGraph(graph).order.length < nodes.length)
    throw new InputError(`${name} has links that form a cycle, which no attribution graph has. ${REMEDY}`);
  return { graph, notes };
}

function nodesIn(name: string, { metadata, nodes }: GraphFile): GraphNode[] {
  return nodes.map((given) => {
    const node = { ...given, jsNodeId: given.jsNodeId ?? given.node_id, clerp: given.clerp ?? "" };
    const tokens = metadata.prompt_tokens.length;
    const fault =
      (node.ctx_idx >= tokens && `at position ${node.ctx_idx}, but its prompt has ${counted(tokens, "token")}`) ||
      (kindOf(node) !== "embedding" && !/^\d{1,3}$/.test(node.layer) && `in the layer ${quoted(node.layer)}`);
    if (fault) throw new InputError(`${name} has the node ${quoted(node.node_id)} ${fault}. ${REMEDY}`);
    // Older files give a logit's probability only in its label.
    const stated = kindOf(node) === "logit" && !node.token_prob && /\(p=(\d(?:\.\d+)?)\)$/.exec(node.clerp);
    return stated ? { ...node, token_prob: Number(stated[1]) } : node;
  });
}

/**
 * Before version 1, `feature` was layer × 100,000 + index for Gemma 2 2B, and the index for Qwen3 4B. Of other models
 * it is only known if the id spells it, or if it is paired already.
 */
function renumbered(node: GraphNode, scan: string): GraphNode {
  if (kindOf(node) !== "feature" || node.feature === null) return node;
  const layer = layerOf(node);
  const spelt = new RegExp(`^${layer}_(\\d+)_${node.ctx_idx}$`).exec(node.node_id)?.[1];
  const byModel = new Map([
    ["gemma-2-2b", node.feature % 100_000],
    ["qwen3-4b", node.feature],
  ]);
  const index = byModel.get(scan) ?? (spelt === undefined ? indexOf(node) : Number(spelt));
  return { ...node, feature: index === null ? null : paired(layer, index) };
}

/**
 * Where a feature and an error share an id, a link's source is the one that lies before its target. If both do, the
 * order tells: circuit-tracer lists a target's sources in the order of the nodes.
 */
function linksIn(links: GraphLink[], given: GraphNode[], nodes: GraphNode[], notes: string[]): GraphLink[] {
  const named = new Map<string, number[]>();
  for (const [i, { node_id }] of given.entries()) named.set(node_id, [...(named.get(node_id) ?? []), i]);
  const whole = links.filter(({ source, target }) => named.has(source) && named.has(target));
  if (whole.length < links.length)
    notes.push(`Left out: ${counted(links.length - whole.length, "link")} to or from a node that the file lacks.`);
  const choices = whole.map(({ source, target }) => {
    const [all = [], [into] = []] = [named.get(source), named.get(target)];
    const before = all.length > 1 ? all.filter((node) => layerOf(nodes[node]) < layerOf(nodes[into])) : all;
    return before.length > 0 ? before : all;
  });
  const sharesTarget = (a: number, b: number): boolean => whole[a].target === whole[b]?.target;
  const [earliest, latest] = [new Int32Array(whole.length), new Int32Array(whole.length)];
  for (const [i, some] of choices.entries())
    earliest[i] = some.find((node) => !sharesTarget(i, i - 1) || node > earliest[i - 1]) ?? some[0];
  for (let i = whole.length - 1; i >= 0; i--)
    latest[i] =
      choices[i].findLast((node) => !sharesTarget(i, i + 1) || node < latest[i + 1]) ?? choices[i].at(-1) ?? 0;
  const unsure = earliest.filter((node, i) => node !== latest[i]).length;
  if (unsure > 0) {
    notes.push(
      "The file gives a feature and an error node the same id, " +
        `and does not show which is the source of ${counted(unsure, "link")}. The feature was assumed.`,
    );
  }
  return whole.map((link, i) => (earliest[i] === latest[i] ? { ...link, source: nodes[earliest[i]].node_id } : link));
}

/** Viewers name a node in four ways; a feature's number names it at every position. */
function marksIn({ qParams }: GraphFile, given: GraphNode[], nodes: GraphNode[], notes: string[]): Graph["qParams"] {
  const byId = new Set(nodes.map(({ node_id }) => node_id));
  const aliases = new Map<string, string[]>();
  for (const [i, node] of given.entries()) {
    const { jsNodeId, layer, feature, ctx_idx } = node;
    for (const alias of [
      jsNodeId,
      `${layer}_${feature}_${ctx_idx}`,
      ...(kindOf(node) === "feature" ? [`${feature}`] : []),
    ])
      aliases.set(alias, [...(aliases.get(alias) ?? []), nodes[i].node_id]);
  }
  const missing = new Set<string>();
  function idsOf(name: string): string[] {
    const ids = byId.has(name) ? [name] : aliases.get(name);
    if (!ids && name) missing.add(name);
    return ids ?? [];
  }
  const pinnedIds = [...new Set(qParams?.pinnedIds?.flatMap(idsOf))];
  const supernodes = (qParams?.supernodes ?? [])
    .map(([label, ...members]) => [label, ...new Set(members.flatMap(idsOf))])
    .filter(({ length }) => length > 1);
  const clerps = (qParams?.clerps ?? []).flatMap(([name = "", label = ""]) => idsOf(name).map((id) => [id, label]));
  if (missing.size > 0) notes.push(`Left out: the marks of ${counted(missing.size, "node")} that the file lacks.`);
  const { linkType = "both", clickedId = "", sg_pos = "" } = qParams ?? {};
  return {
    pinnedIds,
    supernodes,
    linkType,
    sg_pos,
    clickedId: idsOf(clickedId)[0] ?? "",
    ...(clerps.length > 0 && { clerps }),
  };
}
