/** Where a Lorsa's feature looks, and what it takes from there. */
import { maxIndex } from "d3-array";
import { type ReactNode, useRef } from "react";
import type { Graph, GraphNode, NodeAttention } from "../../../../methods/graph/result.ts";
import { aroundZero } from "../../../charts/colour.tsx";
import { ShadedTokens } from "../../../charts/ShadedTokens.tsx";
import type { Tip } from "../../../charts/Tooltip.tsx";
import { useSize } from "../../../charts/use-size.ts";
import { percent, visible } from "../../../format.ts";
import { Term } from "../../../ui/Term.tsx";
import { quoted, signed } from "../words.ts";

export function LorsaFeature({ graph, node }: { graph: Graph; node: GraphNode }): ReactNode {
  const { attention, ctx_idx } = node;
  const tokens = graph.metadata.prompt_tokens.slice(0, ctx_idx + 1);
  if (attention?.pattern.length !== tokens.length || attention.contributions.length !== tokens.length)
    return <p className="small">This file does not hold the feature’s attention pattern.</p>;
  return <Pattern tokens={tokens} {...attention} />;
}

function Pattern({ tokens, head, pattern, contributions }: NodeAttention & { tokens: string[] }): ReactNode {
  const body = useRef<HTMLDivElement>(null);
  const { width } = useSize(body);
  const [most, source] = [maxIndex(pattern), maxIndex(contributions)];
  const domain = aroundZero(contributions);
  // A sharp pattern leaves other tokens shares like 1e-30, which only clutter.
  const adds = contributions.map((value) => (Math.abs(value) < domain[1] / 1000 ? 0 : value));
  const named = (place: number): ReactNode =>
    place === tokens.length - 1 ? "its own token" : <bdi>{quoted(tokens[place])}</bdi>;
  const tip = (place: number): Tip => ({
    title: `${visible(tokens[place])} (${place})`,
    facts: [
      ["Attention", percent(pattern[place])],
      ["Adds to the activation", signed(adds[place])],
    ],
  });
  const shared = { width, tip, pieces: tokens, withValues: true };
  return (
    <div className="graph-feature graph-pattern" ref={body}>
      <h3 className="eyebrow">Where it looks</h3>
      <p className="small">
        Its <Term name="Lorsa" />
        ’s QK head {head} gives {percent(pattern[most])} of its attention to {named(most)}.
      </p>
      {width > 0 && (
        <ShadedTokens
          {...shared}
          label="The prompt, shaded by attention"
          values={pattern}
          scale={{ title: "Attention", domain: [0, 1], format: percent }}
        />
      )}
      <h3 className="eyebrow">What it takes from there</h3>
      <p className="small">
        Attention times each token’s value. These add up to its activation, and the most comes from {named(source)}.
      </p>
      {width > 0 && (
        <ShadedTokens
          {...shared}
          label="The prompt, shaded by what it adds"
          values={adds}
          scale={{ title: "Adds", domain }}
        />
      )}
    </div>
  );
}
