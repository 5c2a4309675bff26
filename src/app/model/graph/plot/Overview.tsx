/** The whole graph, with the sliders that prune it. */
import "../graph.css";
import { greatest, sum } from "d3-array";
import { type ReactNode, useMemo, useState } from "react";
import { type Explored, strongestLinks } from "../../../../methods/graph/explore.ts";
import { subgraphAt } from "../../../../methods/graph/subgraph.ts";
import { ChartFrame } from "../../../charts/ChartFrame.tsx";
import type { Rows } from "../../../charts/csv.ts";
import { count, percent } from "../../../format.ts";
import { Slider } from "../../../ui/Slider.tsx";
import { Term } from "../../../ui/Term.tsx";
import { allPinned, groupOf, type Mark, type Marks, MOST_EDGES, numbersOf, selectedIds } from "../marks.ts";
import { KINDS, type Labels, lookOf, nameOf, tokenAt } from "../words.ts";
import { GraphPlot } from "./GraphPlot.tsx";

interface Props {
  explored: Explored;
  marks: Marks;
  labels: Labels;
  mark: Mark;
  onSelect(node: number | null): void;
}

/** About as much as the eye can follow. */
const OPENING = { nodes: 70, edges: 200 };

function openingThreshold({ graph, kinds }: Explored, most: number): number {
  const inner = graph.nodes.filter((_, i) => kinds[i] !== "embedding" && kinds[i] !== "logit");
  const influences = Float64Array.from(inner, ({ influence }) => influence ?? 0).sort();
  return Math.min(most, Math.ceil(100 * (influences[OPENING.nodes] ?? 1)) / 100);
}

/** The selected node's, each group's at its strongest node, and those of other pinned nodes. The axes name the rest. */
function namesOf(explored: Explored, marks: Marks, labels: Labels): Map<number, string> {
  const { graph, kinds, strength } = explored;
  const inner = (ids: string[]): number[] =>
    numbersOf(explored, ids).filter((node) => kinds[node] !== "embedding" && kinds[node] !== "logit");
  const names = new Map<number, string>();
  function name(node: number | undefined, text?: string): void {
    if (node !== undefined && !names.has(node)) names.set(node, text ?? nameOf(graph, graph.nodes[node], labels));
  }
  if (marks.node !== undefined) name(inner([marks.node]).at(0));
  for (const [text, ...ids] of marks.groups)
    if (text)
      name(
        greatest(inner(ids), (node) => strength[node]),
        text,
      );
  for (const node of inner(marks.pinned.filter((id) => labels.has(id) || groupOf(marks, id) < 0))) name(node);
  return names;
}

function edgeRows(explored: Explored, links: number[], labels: Labels): Rows {
  const { graph } = explored;
  const end = (side: string, number: number): Rows[number] => {
    const node = graph.nodes[number];
    return {
      [side]: node.node_id,
      [`${side} name`]: nameOf(graph, node, labels),
      [`${side} kind`]: KINDS[lookOf(node)],
      [`${side} layer`]: node.layer,
      [`${side} position`]: node.ctx_idx,
      [`${side} token`]: tokenAt(graph, node.ctx_idx),
    };
  };
  return links.map((link) => ({
    ...end("source", explored.sources[link]),
    ...end("target", explored.targets[link]),
    weight: graph.links[link].weight,
    influence: explored.carried[link],
  }));
}

export function Overview({ explored, marks, labels, mark, onSelect }: Props): ReactNode {
  const { graph } = explored;
  const most = Math.ceil(100 * (graph.metadata.node_threshold || 1) - 1e-6) / 100;
  const opening = useMemo(() => openingThreshold(explored, most), [explored, most]);
  // Until the thumb is let go, nothing else on the page has to hear of it.
  const [dragged, setDragged] = useState<Pick<Marks, "threshold" | "edges">>({});
  const threshold = Math.min(most, dragged.threshold ?? marks.threshold ?? opening);
  const edges = dragged.edges ?? marks.edges ?? OPENING.edges;
  function settle(change: typeof dragged): void {
    mark(change);
    setDragged({});
  }

  const [pins, selection] = [allPinned(marks), selectedIds(marks)];
  const [pinned, selected] = [numbersOf(explored, pins), numbersOf(explored, selection)];
  const { shown, scores } = subgraphAt(explored, threshold, [...pins, ...selection]);
  const { links, among, share } = strongestLinks(explored, shown, edges);

  const names = useMemo(() => namesOf(explored, marks, labels), [explored, marks, labels]);

  return (
    <ChartFrame
      title="Attribution graph"
      className="graph-overview"
      drawn={false}
      summary={
        <>
          Read upwards: the prompt’s tokens turn on features, which turn on others, which raise or lower the next token.
          Larger nodes and wider <Term name="Edge">edges</Term> carry more <Term name="Influence">influence</Term>.
        </>
      }
      caveat={
        <>
          It describes a <Term name="Replacement model">replacement model</Term> on this one prompt, and does not say
          why attention looks where it does. Take a path as a guess until you have tested it in the model.
        </>
      }
      rows={() => edgeRows(explored, links, labels)}
      controls={
        <div className="graph-sliders">
          <Slider
            name="Influence kept"
            value={threshold}
            range={[0, most, 0.01]}
            format={percent}
            onChange={(value) => setDragged({ threshold: value })}
            onChangeEnd={(value) => settle({ threshold: value })}
          >
            Influence kept
          </Slider>
          <Slider
            name="Most edges"
            value={edges}
            range={[0, MOST_EDGES, 20]}
            onChange={(value) => setDragged({ edges: value })}
            onChangeEnd={(value) => settle({ edges: value })}
          >
            Most edges
          </Slider>
        </div>
      }
    >
      {(width) => (
        <>
          <GraphPlot
            explored={explored}
            width={width}
            shown={shown}
            links={links}
            pinned={pinned}
            selected={selected}
            labels={labels}
            names={names}
            onSelect={onSelect}
          />
          <p className="graph-tally small">
            <span>
              <b>{count(sum(shown))}</b> of {count(graph.nodes.length)} nodes
            </span>
            <span>
              <b>{count(links.length)}</b> of their {count(among)} edges, carrying {percent(share)}
            </span>
            <span>
              Replacement by these nodes alone: <b>{percent(scores.replacement)}</b>
            </span>
          </p>
        </>
      )}
    </ChartFrame>
  );
}
