/** A graph's labels, joined with those that the Features view keeps for its transcoders' features. */
import { useEffect, useMemo, useState } from "react";
import type { SetSpec } from "../../../dictionaries/sets/settings.ts";
import type { DictionarySpec } from "../../../dictionaries/settings.ts";
import { setPath } from "../../../experiments/inputs/set.ts";
import { indexOf, layerOf } from "../../../methods/graph/nodes.ts";
import type { GraphNode } from "../../../methods/graph/result.ts";
import { MAX_LABEL_LENGTH } from "../../../methods/labels/label.ts";
import { askFeatures } from "../../features/engine.ts";
import { loadLabels, putLabel, useLabels } from "../../features/labels.ts";
import { type Mark, type Marks, withLabel } from "./marks.ts";
import type { Shown } from "./shown.ts";
import { type Labels, lookOf } from "./words.ts";

export function layerAsDictionary(transcoders: SetSpec | undefined, layer: number): DictionarySpec {
  return { ...(typeof transcoders === "object" && transcoders), path: setPath(transcoders), layer };
}

/** By layer, what its labels are stored under. None while they load, or if the library lacks the set. */
function useLayerIds({ own, explored }: Shown): ReadonlyMap<number, string> {
  const [ids, setIds] = useState(() => new Map<number, string>());
  useEffect(() => {
    if (!own) return;
    let isWanted = true;
    async function find(layer: number): Promise<[number, string]> {
      const id = await askFeatures((engine) => engine.idOf(layerAsDictionary(own?.source.transcoders, layer)));
      if (!useLabels.getState()[id]) await loadLabels(id);
      return [layer, id];
    }
    const layers = new Set(explored.graph.nodes.filter((node) => lookOf(node) === "feature").map(layerOf));
    Promise.all([...layers].map(find)).then(
      (found) => isWanted && setIds(new Map(found)),
      () => {},
    );
    return () => {
      isWanted = false;
    };
  }, [own, explored]);
  return ids;
}

export interface GraphLabels {
  /** What nodes are called: a feature's own label first, then the graph's, then a model's or Neuronpedia's. */
  labels: Labels;
  /** Those that a person typed. */
  typed: Labels;
  /** A feature's goes to its dictionary, and so to its nodes at other tokens and in other graphs. */
  setLabel(node: GraphNode, text: string): void;
}

/** `areTheirs`: the page says that the marks came with the address, so their labels come before the person's own. */
export function useGraphLabels(shown: Shown, marks: Marks, mark: Mark, areTheirs: boolean): GraphLabels {
  const [ids, known] = [useLayerIds(shown), useLabels()];
  function featureOf(node: GraphNode): { id: string; feature: number } | undefined {
    const [id, feature] = [lookOf(node) === "feature" && ids.get(layerOf(node)), indexOf(node)];
    return id && feature !== null ? { id, feature } : undefined;
  }
  const { nodes } = shown.explored.graph;
  const kept = nodes.flatMap((node) => {
    const of = featureOf(node);
    const label = of && known[of.id]?.byFeature.get(of.feature)?.find(({ text }) => text);
    return label ? [{ node: node.node_id, ...label }] : [];
  });
  const mine = kept.filter(({ origin }) => origin === "typed").map(({ node, text }) => [node, text]);
  // Quoted, as in the Features view, since no person wrote them.
  const others = kept.map(({ node, text }) => [node, `“${text}”`]);
  const text = JSON.stringify([others, areTheirs ? [...mine, ...marks.labels] : [...marks.labels, ...mine]]);
  // The same maps for as long as they say the same, or every node would be drawn again.
  const maps = useMemo(() => {
    const [attributed, typed]: [string, string][][] = JSON.parse(text);
    return { labels: new Map([...attributed, ...typed]), typed: new Map(typed) };
  }, [text]);

  function setLabel(node: GraphNode, label: string): void {
    const of = featureOf(node);
    const isSame = (other: GraphNode): boolean =>
      other === node || (!!of && featureOf(other)?.id === of.id && indexOf(other) === of.feature);
    // The graph keeps it too, so that a link carries it.
    const same = nodes.filter(isSame).map(({ node_id }) => node_id);
    mark(withLabel(marks, same, label));
    if (!of) return;
    const before = known[of.id]?.byFeature.get(of.feature)?.find(({ origin }) => origin === "typed");
    putLabel(of.id, { ...before, feature: of.feature, origin: "typed", text: label.slice(0, MAX_LABEL_LENGTH) });
  }
  return { ...maps, setLabel };
}
