import { max } from "d3-array";
import { type ReactNode, useState } from "react";
import type { Explored, Neighbour } from "../../../../methods/graph/explore.ts";
import { count, visible } from "../../../format.ts";
import { hover, hovering } from "../hover.ts";
import { InlineGlyph } from "../plot/Glyph.tsx";
import { type Labels, lookOf, nameOf, signed, tokenAt } from "../words.ts";

interface Props {
  title: string;
  /** Over the numbers. */
  unit: string;
  explored: Explored;
  labels: Labels;
  entries: Neighbour[];
  /** How many show at first. */
  first?: number;
  format?(weight: number): string;
  onSelect(node: number): void;
}

const MORE = 20;

/** Nodes with a number each. Pointing at one marks it in the graph, and pressing selects it. */
export function NodeList(props: Props): ReactNode {
  const { title, unit, explored, labels, entries, first = 4, format = signed, onSelect } = props;
  const { graph } = explored;
  const [listed, setListed] = useState(first);
  if (entries.length === 0) return null;
  const largest = max(entries, ({ weight }) => Math.abs(weight)) || 1;
  return (
    <div className="graph-list">
      <div className="graph-list-head">
        <h3 className="eyebrow">{title}</h3>
        <span className="eyebrow">{unit}</span>
      </div>
      <ol aria-label={title}>
        {entries.slice(0, listed).map(({ node, weight }) => {
          const own = graph.nodes[node];
          const look = lookOf(own);
          return (
            <li key={node}>
              <button
                type="button"
                data-lowers={weight < 0}
                style={{ backgroundSize: `${(100 * Math.abs(weight)) / largest}% 100%` }}
                {...hovering(node)}
                onClick={() => {
                  hover(null);
                  onSelect(node);
                }}
              >
                <InlineGlyph look={look} />
                <bdi>{nameOf(graph, own, labels)}</bdi>{" "}
                <bdi className="graph-where">
                  {look !== "logit" && look !== "embedding" && visible(tokenAt(graph, own.ctx_idx))}
                </bdi>{" "}
                <span className="number">{format(weight)}</span>
              </button>
            </li>
          );
        })}
      </ol>
      {listed < entries.length && (
        <button type="button" className="graph-more small" onClick={() => setListed(listed + MORE)}>
          {count(entries.length - listed)} more <span className="visually-hidden">{title.toLowerCase()}</span>
        </button>
      )}
    </div>
  );
}
