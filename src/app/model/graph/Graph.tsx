import "./graph.css";
import { type ReactNode, useCallback, useMemo } from "react";
import { GRAPH_LIMITS } from "../../../methods/graph/settings.ts";
import { cut } from "../../format.ts";
import { AnyModelChoice, SetSelect } from "../../library/SourceSelects.tsx";
import { useExperiment } from "../../run/experiment.ts";
import { Button } from "../../ui/Button.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { useAnswer } from "../../ui/use-answer.ts";
import { Setup } from "../Setup.tsx";
import { useDescribed } from "./described.ts";
import { Diagram } from "./diagram/Diagram.tsx";
import { exportGraph, importGraph, openImported, useImport } from "./files.ts";
import { building, type Draft, form, specOf, useMarks } from "./form.ts";
import { Inspector } from "./inspector/Inspector.tsx";
import { Test } from "./inspector/Test.tsx";
import { useGraphLabels } from "./labels.ts";
import { Overview } from "./plot/Overview.tsx";
import { Scores } from "./Scores.tsx";
import { type Shown, shownOfRun } from "./shown.ts";

const NUMBERS = [
  ["maxFeatureNodes", "Node budget", [1, GRAPH_LIMITS.featureNodes], 1],
  ["maxLogits", "Most next tokens", [1, GRAPH_LIMITS.logits], 1],
  ["logitProbability", "Their probability", [0, 1], 0.01],
  ["nodeThreshold", "Influence saved, of nodes", [0, 1], 0.01],
  ["edgeThreshold", "Influence saved, of edges", [0, 1], 0.01],
] satisfies [keyof Draft, string, [number, number], number][];

const importButton = (
  <Button icon="file" onPress={() => pickFiles("files", importGraph)}>
    Import JSON
  </Button>
);

export default function Graph({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = specOf(model, draft);
  const { outcome, outdated, busy, controls } = useExperiment(building, spec);
  const built = useMemo(() => outcome && shownOfRun(outcome), [outcome]);
  const imported = useAnswer(draft.file, openImported);
  const { reading, fault: refusal, warning } = useImport();
  const isFile = draft.file !== undefined;
  const shown = isFile ? imported.value : built;

  const close = (change: Partial<Draft> = {}): void => form.go({ file: undefined, ...change });
  const closeButton = <Button onPress={() => close()}>Close the file</Button>;
  const dismiss = (): void => useImport.setState({}, true);
  return (
    <>
      <Setup
        prompt={{ text: draft.text, next: draft.target }}
        job={building.job}
        fault={fault}
        origin={isFile ? undefined : outcome?.origin}
        outdated={outdated}
        onRun={() => {
          if (isFile) close();
          void building.run(spec);
        }}
        more={
          <>
            <SetSelect label="Transcoders" none="The example’s" {...form.bind(draft, "transcoders")} />
            <SetSelect label="Lorsas" none="None: keep attention" kinds={["lorsa"]} {...form.bind(draft, "lorsas")} />
            <AnyModelChoice label="Allow the transcoders on" {...form.bind(draft, "transcoders")} />
            <AnyModelChoice label="Allow the Lorsas on" {...form.bind(draft, "lorsas")} />
            {NUMBERS.map(([name, label, range, step]) => (
              <NumberField
                key={name}
                label={label}
                range={range}
                step={step}
                value={draft[name]}
                onChange={(value) => form.edit({ [name]: value })}
              />
            ))}
          </>
        }
      >
        <div className="wide">
          <TextField label="Prompt" {...form.bind(draft, "text")} />
        </div>
        <TextField label="Next token" placeholder="The likeliest" {...form.bind(draft, "target")} />
      </Setup>
      {reading && <Notice tone="info">Reading {reading}…</Notice>}
      {refusal && (
        <Notice tone="fault" title="This graph could not be imported" onDismiss={dismiss}>
          {refusal}
        </Notice>
      )}
      {warning && (
        <Notice tone="caution" onDismiss={dismiss}>
          {warning}
        </Notice>
      )}
      {imported.fault && (
        <Notice tone="fault" title="This graph could not be opened" actions={closeButton}>
          {imported.fault}
        </Notice>
      )}
      {imported.value && <FileNotice shown={imported.value} onClose={close} />}
      {shown && <Explorer key={shown.key} shown={shown} />}
      {!shown && !busy && (
        <div className="card empty-state tool-none">
          <p>
            {(isFile ? !imported.fault : controls.isOpening)
              ? "Opening the graph…"
              : "Press Run to trace how the prompt leads to the next token, or import a graph in Neuronpedia’s JSON."}
          </p>
          {importButton}
        </div>
      )}
    </>
  );
}

function FileNotice({ shown, onClose }: { shown: Shown; onClose(change?: Partial<Draft>): void }): ReactNode {
  const { scan, prompt } = shown.explored.graph.metadata;
  // Other tools write the BOS into the prompt, and a run adds its own.
  const text = prompt.replace(/^<(bos|s|\|[a-z_]*(begin|end)_?of_?text\|)>/, "");
  return (
    <Notice
      tone="info"
      title={`From ${cut(shown.file?.name ?? "", 80)}`}
      actions={
        <>
          <Button onPress={() => onClose({ text, target: "" })}>Use its prompt</Button>
          <Button onPress={() => onClose()}>Close the file</Button>
        </>
      }
    >
      A graph of <bdi>{cut(scan, 60)}</bdi> on “<bdi>{cut(text, 200)}</bdi>”.{" "}
      {shown.own
        ? "Loupe made it, so its nodes can be tested wherever the library holds its model and transcoders."
        : "You can prune, pin, group and label it. Without its model and transcoders, " +
          "nothing can be ablated or boosted, and its features have no pages here."}{" "}
      {shown.file?.notes.join(" ")}
    </Notice>
  );
}

function Explorer({ shown }: { shown: Shown }): ReactNode {
  const { explored } = shown;
  const { marks, mark, restore } = useMarks(shown);
  const { labels, typed, setLabel } = useGraphLabels(shown, marks, mark, !!restore);
  const described = useDescribed(shown);
  const onSelect = useCallback(
    (node: number | null) =>
      mark({ node: node === null ? undefined : explored.graph.nodes[node].node_id, group: undefined }),
    [mark, explored],
  );
  return (
    <>
      <Scores shown={shown}>
        {importButton}
        <Button icon="export" onPress={() => exportGraph(shown, { ...marks, labels: [...typed] })}>
          Export JSON
        </Button>
      </Scores>
      {restore && (
        <Notice tone="caution" actions={<Button onPress={restore}>Show mine</Button>}>
          These pins, groups and labels came with the address. This browser keeps others of yours for this graph, which
          a change here will replace.
        </Notice>
      )}
      <div className="graph-explorer">
        <Overview explored={explored} marks={marks} labels={labels} mark={mark} onSelect={onSelect} />
        <Inspector
          shown={shown}
          described={described}
          marks={marks}
          labels={labels}
          typed={typed}
          setLabel={setLabel}
          mark={mark}
          onSelect={onSelect}
        />
      </div>
      <div className="tool-pair">
        <Diagram explored={explored} marks={marks} labels={labels} mark={mark} />
        <Test shown={shown} marks={marks} />
      </div>
    </>
  );
}
