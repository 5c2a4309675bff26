/** What is selected in the graph: a node, a group or nothing. */
import { type ReactNode, useLayoutEffect, useRef } from "react";
import { range } from "../../../../common/arrays.ts";
import { counted } from "../../../../common/text.ts";
import { type Explored, neighbours } from "../../../../methods/graph/explore.ts";
import { Button } from "../../../ui/Button.tsx";
import { Choice } from "../../../ui/Choice.tsx";
import { TextField } from "../../../ui/TextField.tsx";
import type { Described } from "../described.ts";
import type { GraphLabels } from "../labels.ts";
import { allPinned, groupOf, type Mark, type Marks, numbersOf, selectedIds, withGroup, withPin } from "../marks.ts";
import { InlineGlyph } from "../plot/Glyph.tsx";
import type { Shown } from "../shown.ts";
import { chance, factsOf, KINDS, type Labels, type Look, lookOf, nameOf, plainName } from "../words.ts";
import { FeatureDetails } from "./FeatureDetails.tsx";
import { NodeList } from "./NodeList.tsx";
import { TestButtons } from "./Test.tsx";

interface Props extends GraphLabels {
  shown: Shown;
  described: Described;
  marks: Marks;
  mark: Mark;
  onSelect(node: number | null): void;
}

const MEANINGS: Partial<Record<Look, string>> = {
  embedding: "The token’s own vector, before any layer. Every explained path starts at one.",
  error: "What the features miss of this layer’s output at this token. It has no inputs, so the trail ends here.",
};

export function Inspector(props: Props): ReactNode {
  const { shown, marks, labels, onSelect } = props;
  const { explored } = shown;
  const members = numbersOf(explored, selectedIds(marks));
  const node = marks.node === undefined ? undefined : explored.graph.nodes[members[0]];
  const selection = members.length === 0 ? "" : JSON.stringify([marks.node, marks.group]);
  const lists = { explored, labels, onSelect };

  // A press in here takes away the very button that had the focus.
  const heading = useRef<HTMLHeadingElement>(null);
  const wasPressed = useRef(false);
  useLayoutEffect(() => {
    if (wasPressed.current && document.activeElement === document.body) heading.current?.focus();
    wasPressed.current = false;
  });

  return (
    <section
      className="card graph-inspector"
      aria-label="Selection"
      onClickCapture={() => {
        wasPressed.current = true;
      }}
    >
      <div key={selection}>
        <header>
          <p className="eyebrow">
            {node && <InlineGlyph look={lookOf(node)} />}
            {node
              ? KINDS[lookOf(node)]
              : selection
                ? `Group of ${counted(members.length, "node")}`
                : "Nothing selected"}
          </p>
          <h2 ref={heading} tabIndex={-1} dir="auto">
            {node
              ? nameOf(explored.graph, node, labels)
              : selection
                ? marks.groups[marks.group ?? 0][0] || "Unnamed group"
                : "Where to begin"}
          </h2>
          {selection && <Button look="quiet" icon="close" aria-label="Select nothing" onPress={() => onSelect(null)} />}
        </header>
        {!selection && <Beginnings {...lists} />}
        {node && <NodeFields {...props} number={members[0]} />}
        {node && <FeatureDetails shown={shown} described={props.described} node={node} />}
        {selection && !node && <GroupFields {...props} members={members} />}
        <NodeList {...lists} title="Inputs" unit="Weight" entries={neighbours(explored, members, "inputs")} />
        <NodeList {...lists} title="Outputs" unit="Weight" entries={neighbours(explored, members, "outputs")} />
      </div>
    </section>
  );
}

function sharesOf({ shares }: Explored, nodes: number[]): { node: number; weight: number }[] {
  return nodes.map((node) => ({ node, weight: shares[node] })).sort((a, b) => b.weight - a.weight);
}

function Beginnings(lists: { explored: Explored; labels: Labels; onSelect(node: number): void }): ReactNode {
  const { explored } = lists;
  const { graph, kinds } = explored;
  const ofLook = (...looks: Look[]): number[] =>
    range(kinds.length).filter((i) => looks.includes(lookOf(graph.nodes[i])));
  const logits = ofLook("logit")
    .map((node) => ({ node, weight: graph.nodes[node].token_prob ?? 0 }))
    .sort((a, b) => b.weight - a.weight);
  const shares = { ...lists, unit: "Influence", format: chance };
  return (
    <>
      <p className="graph-meaning">
        Choose a next token and follow its largest inputs down, or select any node in the graph. The arrow keys walk the
        nodes, and Enter selects one.
      </p>
      <NodeList {...lists} title="Next tokens" unit="Probability" first={3} format={chance} entries={logits} />
      <NodeList
        {...shares}
        title="Strongest features"
        first={8}
        entries={sharesOf(explored, ofLook("feature", "lorsa"))}
      />
      <NodeList {...shares} title="Largest errors" first={3} entries={sharesOf(explored, ofLook("error"))} />
    </>
  );
}

function NodeFields({ shown, marks, typed, setLabel, mark, number }: Props & { number: number }): ReactNode {
  const { graph } = shown.explored;
  const node = graph.nodes[number];
  const id = node.node_id;
  const isPinned = allPinned(marks).includes(id);
  const meaning = MEANINGS[lookOf(node)];
  const groups = [...marks.groups.map(([name]) => name || "Unnamed group"), "A new group"];
  return (
    <>
      {meaning && <p className="graph-meaning">{meaning}</p>}
      <dl className="graph-facts">
        {factsOf(shown.explored, number).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd className="number">{value}</dd>
          </div>
        ))}
      </dl>
      <div className="graph-actions">
        <Button icon="flag" onPress={() => mark(withPin(marks, id, !isPinned))}>
          {isPinned ? "Unpin" : "Pin"}
        </Button>
        <TestButtons shown={shown} members={[number]} />
      </div>
      <div className="graph-fields">
        <TextField
          label="Your label"
          placeholder={plainName(graph, node)}
          value={typed.get(id) ?? ""}
          onChange={(label) => setLabel(node, label)}
        />
        <Choice
          label="Group"
          value={String(groupOf(marks, id))}
          options={["None", ...groups].map((name, i) => [String(i - 1), name])}
          onChange={(place) => mark(withGroup(marks, [id], Number(place)))}
        />
      </div>
    </>
  );
}

function GroupFields({ shown, marks, labels, mark, onSelect, members }: Props & { members: number[] }): ReactNode {
  const place = marks.group ?? 0;
  const [name, ...ids] = marks.groups[place];
  return (
    <>
      <div className="graph-actions">
        <Button onPress={() => mark({ ...withGroup(marks, ids, -1), group: undefined })}>Ungroup</Button>
        <TestButtons shown={shown} members={members} />
      </div>
      <TextField
        label="Group’s name"
        value={name}
        onChange={(typed) => mark({ groups: marks.groups.with(place, [typed, ...ids]) })}
      />
      <NodeList
        explored={shown.explored}
        labels={labels}
        onSelect={onSelect}
        title="Members"
        unit="Influence"
        format={chance}
        entries={sharesOf(shown.explored, members)}
      />
    </>
  );
}
