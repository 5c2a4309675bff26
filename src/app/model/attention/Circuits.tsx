import { type ReactNode, useMemo } from "react";
import { listed } from "../../../common/text.ts";
import { ATTENTION_EXAMPLES } from "../../../experiments/examples/attention.ts";
import { type Head, rankedPairs } from "../../../methods/attention/rankings.ts";
import type { CircuitsResult, HeadCircuits } from "../../../methods/attention/result.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Notice } from "../../ui/Notice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { LayerPairs, Partners } from "./Composition.tsx";
import { form } from "./form.ts";
import { GainsField } from "./GainsField.tsx";
import { readLayers } from "./lists.ts";
import { Copying, Eigenvalues, SingularValues } from "./Spectra.tsx";

const experiment = new Experiment("circuits", {
  examples: [ATTENTION_EXAMPLES.circuits],
  weights: ({ model }) => [model],
  rules: { layers: "The layers cannot be read. Write them as 0-5, 11, or leave the box empty for all." },
});

export function Circuits({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = {
    method: "circuits",
    model,
    layers: readLayers(draft.layers),
    processing: draft.processing,
    withGains: draft.withGains,
  } as const;
  const { outcome, controls } = useExperiment(experiment, spec);
  return (
    <>
      <Setup
        {...controls}
        toGet="see what each head’s weights can do"
        fault={fault}
        more={<ProcessingFields {...form.bind(draft, "processing")} />}
      >
        <TextField label="Layers" placeholder="All, or 0-5, 11" {...form.bind(draft, "layers")} />
        <GainsField />
      </Setup>
      {outcome && <Charts result={outcome.result} />}
    </>
  );
}

function Charts({ result }: { result: CircuitsResult }): ReactNode {
  const { mode, head: wanted } = form.use().draft;
  const pairs = useMemo(() => rankedPairs(result, mode), [result, mode]);
  const circuitsOf = ([layer, head]: Head): HeadCircuits => result.heads[result.layers.indexOf(layer)]?.[head];
  const head: Head = wanted && circuitsOf(wanted) ? wanted : (pairs[0]?.to ?? [result.layers[0], 0]);
  const circuits = circuitsOf(head);
  return (
    <>
      <Copying result={result} head={head} />
      <div className="tool-pair">
        <LayerPairs result={result} pairs={pairs} mode={mode} head={head} />
        <Partners result={result} pairs={pairs} mode={mode} head={head} />
      </div>
      <div className="tool-pair">
        <SingularValues circuits={circuits} head={head} />
        <Eigenvalues circuits={circuits} head={head} />
      </div>
      <Notice tone="info" title="What these circuits leave out">
        They ignore {listed(result.ignored)}.
      </Notice>
    </>
  );
}
