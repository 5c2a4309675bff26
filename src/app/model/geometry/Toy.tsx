import type { ReactNode } from "react";
import { range } from "../../../common/arrays.ts";
import { TOY_GEOMETRY_EXAMPLE } from "../../../experiments/examples/toy-geometry.ts";
import { count } from "../../format.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { Course } from "./Course.tsx";
import { Numbers, SAMPLER_LABELS } from "./fields.tsx";
import { edit, form, TOY_RULES, type ToyFields, toyFields, toySpec } from "./form.ts";
import { Traces } from "./Traces.tsx";

const toy = new Experiment("toy-geometry", { examples: [TOY_GEOMETRY_EXAMPLE], weights: () => [], rules: TOY_RULES });

const COMMON = { features: "Features", steps: "Training steps", learningRate: "Learning rate", seed: "Seed" };
const RARE = { batchSize: "Inputs in a step", startScale: "Noise at the start", checkpoints: "Checkpoints" };
const STARTS = [
  ["0", "Noise alone"] as const,
  ...range(11).map((i) => [String(i + 2), `${i + 2} corners and noise`] as const),
];

export function Toy(): ReactNode {
  const { draft, fault } = form.use();
  const values = toyFields(draft);
  const spec = toySpec(values);
  const { outcome, controls } = useExperiment(toy, spec);
  const onChange = (change: Partial<ToyFields>): void => edit("toy", change);
  const checkpoints = outcome?.result.checkpoints ?? [];
  const chosen = Math.min(draft.checkpoint ?? Infinity, checkpoints.length - 1);
  const checkpoint = checkpoints[chosen];
  return (
    <>
      <ToolForm
        {...controls}
        toGet="train the toy, and sample around its checkpoints"
        fault={fault}
        about={
          <p className="small">
            A toy of <Term name="Superposition">superposition</Term> squeezes its features into two numbers, and reads
            them out again. Run trains it and samples around each checkpoint, in a few seconds. The example’s seed was
            picked for its three plateaus: most seeds show one.
          </p>
        }
        moreTitle="Sampler and more"
        more={
          <>
            <Numbers labels={SAMPLER_LABELS} values={values} onChange={onChange} />
            <Numbers labels={RARE} values={values} onChange={onChange} />
          </>
        }
      >
        <Numbers labels={COMMON} values={values} onChange={onChange} />
        <Choice
          label="Start from"
          value={String(values.startPolygon)}
          options={STARTS}
          onChange={(corners) => onChange({ startPolygon: Number(corners) })}
        />
      </ToolForm>
      {outcome && (
        <>
          <Course result={outcome.result} chosen={chosen} onChoose={(place) => form.edit({ checkpoint: place })} />
          <Traces
            subject={`around the weights of step ${count(checkpoint.step)}`}
            rises={checkpoint.traces.map((losses) => losses.map((loss) => loss - checkpoint.loss))}
            blockSteps={outcome.result.blockSteps}
            steps={outcome.spec.burnIn + outcome.spec.draws}
            burnIn={outcome.spec.burnIn}
            warnings={checkpoint.warnings}
          />
        </>
      )}
    </>
  );
}
