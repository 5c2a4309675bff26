/** What a change of some nodes did in the model, beside what the graph predicts. */
import "../graph.css";
import type { ReactNode } from "react";
import { counted } from "../../../../common/text.ts";
import { placeOf } from "../../../../methods/graph/nodes.ts";
import type { Effect, Graph, InterveneGraphResult } from "../../../../methods/graph/result.ts";
import type { NodePlace } from "../../../../methods/graph/settings.ts";
import { type Bar, Bars } from "../../../charts/Bars.tsx";
import type { Rows } from "../../../charts/csv.ts";
import { amount, visible } from "../../../format.ts";
import type { Marks } from "../marks.ts";
import { placeKey } from "../notes.ts";
import { chance, nameOf, quoted, signed, tokenAt } from "../words.ts";

export interface Tested {
  graph: Graph;
  marks: Marks;
  result: InterveneGraphResult;
}

export const PREDICTION_CAVEAT =
  "The prediction holds attention and norms still, and lets no feature turn on or off. " +
  "Where it misses, the model has done something that the graph leaves out.";

const MOST = { logits: 4, features: 4 };

type Change = { before: number; after: number };

/** Of nodes that the graph may have pruned. */
export function namer({ graph, marks }: Omit<Tested, "result">): (places: NodePlace[]) => string {
  const labels = new Map(marks.labels);
  const nodes = new Map(graph.nodes.flatMap((node) => [placeOf(node) ?? []].flat().map((at) => [placeKey(at), node])));
  return (places) => {
    const found = places.map((place) => nodes.get(placeKey(place)));
    if (places.length > 1) {
      const isAll = ([, ...ids]: string[]): boolean =>
        ids.length === found.length && found.every((node) => node && ids.includes(node.node_id));
      const [name] = marks.groups.find(isAll) ?? [];
      return name ? `${name} (${counted(places.length, "node")})` : counted(places.length, "node");
    }
    const [[node], [{ kind, layer, index, position }]] = [found, places];
    const name = node ? nameOf(graph, node, labels) : `L${layer} ${kind === "lorsa" ? "attention " : ""}#${index}`;
    return kind === "embedding" ? name : `${name} at ${visible(tokenAt(graph, position))}`;
  };
}

export function effectRows(tested: Tested): Rows {
  const nameAt = namer(tested);
  const rowOf = (
    kind: string,
    name: string,
    { before, measured, predicted, direct }: Effect,
    change: Change,
  ): Rows[0] => ({
    kind,
    name,
    before,
    measured,
    predicted,
    direct,
    "probability or activation before": change.before,
    "probability or activation after": change.after,
  });
  return [
    ...tested.result.logits.map((each) => rowOf("logit", each.label, each, each.probability)),
    ...tested.result.features.map((each) => rowOf("feature", nameAt([each.place]), each, each.activation)),
  ];
}

function barOf(name: string, { measured, predicted, direct }: Effect, fact: [string, string]): Bar {
  const facts: [string, string][] = [
    ["Measured", signed(measured)],
    ["Predicted", signed(predicted)],
    ["By direct edges alone", signed(direct)],
    fact,
  ];
  return { name, value: measured, beside: predicted, look: 0, tip: { title: name, facts } };
}

/** `held`: what was held still. */
export function Effects({ width, held, ...tested }: Tested & { width: number; held?: string }): ReactNode {
  const { changed, logits, features, top } = tested.result;
  const nameAt = namer(tested);
  const [{ multiple }] = changed;
  const [{ label, probability, measured, predicted }] = logits;
  const [was, is] = [top.before[0], top.after[0]];
  const arrow = ({ before, after }: Change, format: (value: number) => string): string =>
    `${format(before)} → ${format(after)}`;
  return (
    <div className="graph-effects">
      <p aria-live="polite">
        With{" "}
        <bdi>
          <strong>{nameAt(changed.map(({ place }) => place))}</strong>
        </bdi>{" "}
        {multiple === 0 ? "ablated" : `multiplied by ${multiple}`}
        {held && `, and ${held} held still`}, <bdi>{quoted(label)}</bdi> goes from {chance(probability.before)} to{" "}
        <strong>{chance(probability.after)}</strong>. Its logit moves by <strong>{signed(measured)}</strong>, where the
        graph predicts <strong>{signed(predicted)}</strong>.
        {is.id !== was.id && ` The model now says ${quoted(is.label)}.`}
      </p>
      <Bars
        label="Effects on next tokens"
        title="Change in the logit"
        width={width}
        legend={["Measured", "Predicted"]}
        bars={logits
          .slice(0, MOST.logits)
          .map((each) => barOf(quoted(each.label), each, ["Probability", arrow(each.probability, chance)]))}
      />
      {features.length > 0 && (
        <Bars
          label="Effects on features"
          title="Change in a feature’s input"
          width={width}
          bars={features
            .slice(0, MOST.features)
            .map((each) => barOf(nameAt([each.place]), each, ["Activation", arrow(each.activation, amount)]))}
        />
      )}
    </div>
  );
}
