import { greatest } from "d3-array";
import { type ReactNode, useCallback, useMemo } from "react";
import { GRAPH_EXAMPLES } from "../../../experiments/examples/graph.ts";
import type { GraphNotes } from "../../../methods/graph/notes.ts";
import type { GraphResult, InterveneGraphResult } from "../../../methods/graph/result.ts";
import { graphSpec } from "../../../methods/graph/settings.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { form } from "../../model/graph/form.ts";
import { Effects, effectRows, namer, PREDICTION_CAVEAT } from "../../model/graph/inspector/Effects.tsx";
import { type Marks, NO_MARKS, sketched } from "../../model/graph/marks.ts";
import { fetchNotes } from "../../model/graph/notes.ts";
import { Overview } from "../../model/graph/plot/Overview.tsx";
import { type Shown, shownOfRun } from "../../model/graph/shown.ts";
import { chance, type Labels, signed } from "../../model/graph/words.ts";
import { fetchSaved } from "../../saved.ts";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import type { Page } from "../example.ts";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

const NO_LABELS: Labels = new Map();

async function fetchAll(file: string): Promise<Saved> {
  const [result, { tests }] = await Promise.all([fetchSaved<GraphResult>(file), fetchNotes()]);
  const shown = shownOfRun({ spec: graphSpec.parse(GRAPH_EXAMPLES.graph.spec), result });
  return { shown, tests, replacement: result.scores.replacement };
}

interface Saved {
  shown: Shown;
  tests: GraphNotes["tests"];
  replacement: number;
}

export const Graphs: Page = () => {
  const { value, fault } = useAnswer(GRAPH_EXAMPLES.graph.file, fetchAll);
  return value ? <Body {...value} /> : <Figures>{fault && <Notice tone="fault">{fault}</Notice>}</Figures>;
};

function Body({ shown: { explored }, tests, replacement }: Saved): ReactNode {
  const { graph } = explored;
  const [seen, setSeen] = useControl("graph", {});
  const [test, setTest] = useControl("test", 0);
  const sketch = useMemo(() => sketched(explored), [explored]);
  const marks: Marks = { ...NO_MARKS, ...sketch, ...seen };
  const onSelect = useCallback(
    (node: number | null) => setSeen({ ...seen, node: node === null ? undefined : graph.nodes[node].node_id }),
    [graph, seen, setSeen],
  );
  const nameAt = namer({ graph, marks });
  const nameOf = ({ changed }: InterveneGraphResult): string => nameAt(changed.map(({ place }) => place));
  const result = tests.at(test);
  const [first] = tests[0].logits;
  const worst =
    greatest(tests, ({ changed, logits: [{ measured, predicted }] }) =>
      changed.length === 1 ? 1 - measured / predicted : 0,
    ) ?? tests[0];
  return (
    <>
      <Reading>
        <p>
          A dictionary says what a layer holds. A <Term name="Transcoder">transcoder</Term> says what its{" "}
          <Term name="MLP" /> does: it reads the MLP’s input, turns on a few features, and writes nearly the same
          output. With one in every layer, the way from “{graph.metadata.prompt}” to “{first.label.trim()}” becomes a
          sum of small steps.
        </p>
        <p>
          An <Term name="Attribution graph">attribution graph</Term> draws them. Each <Term name="Edge">edge</Term> is
          what one node adds to another. What the transcoders miss is drawn too, as hollow{" "}
          <Term name="Error node">error nodes</Term>, where the trail ends. There are too many nodes to read, so those
          of least <Term name="Influence">influence</Term> are pruned.
        </p>
      </Reading>
      <Try>
        <li>
          Drag <b>Influence kept</b> down, until only the pinned nodes are left. Over which tokens do they stand?
        </li>
        <li>Select the star of “{first.label.trim()}”. Does every wide edge into it raise it?</li>
        <li>
          Guess which group the answer needs most. Ablate each, and then single features. When is the bar near its mark?
        </li>
      </Try>
      <Figures>
        <Overview
          explored={explored}
          marks={marks}
          onSelect={onSelect}
          labels={NO_LABELS}
          mark={(change) => setSeen({ ...seen, ...change })}
        />
        <ChartFrame
          title="Test in the model"
          drawn={false}
          summary={
            "The real model was run with some of the pinned nodes set to 0. " +
            "Each bar is a change that was measured, and its mark is the graph’s prediction."
          }
          caveat={PREDICTION_CAVEAT}
          rows={() => (result ? effectRows({ graph, marks, result }) : [])}
        >
          {(width) => (
            <div className="lesson-stack">
              <Choice
                label="Ablate"
                value={String(test)}
                options={tests.map((each, i) => [String(i), nameOf(each)])}
                onChange={(place) => setTest(Number(place))}
              />
              {result && <Effects graph={graph} marks={marks} result={result} width={width} />}
            </div>
          )}
        </ChartFrame>
        <div>
          <Button icon="right" onPress={() => form.go({})}>
            Open the graph explorer
          </Button>
        </div>
      </Figures>
      <Answer to="Is this graph how the model finds the capital?">
        In part. Without the strongest features at “France”, the answer falls from {chance(first.probability.before)} to{" "}
        {chance(first.probability.after)}: its logit moves by {signed(first.measured)}, where the graph predicts{" "}
        {signed(first.predicted)}. But for {nameOf(worst)} alone it predicts {signed(worst.logits[0].predicted)}, and
        the model gives {signed(worst.logits[0].measured)}. The graph holds attention and errors still, and lets no
        other feature step in, but the real model is free to adjust. So even a{" "}
        <Term name="Replacement score">replacement score</Term> of {chance(replacement)} makes no path true, and the
        score flatters: these transcoders were trained on nothing but prompts like this one.
      </Answer>
    </>
  );
}
