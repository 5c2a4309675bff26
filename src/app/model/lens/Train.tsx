import { max } from "d3-array";
import type { ReactNode } from "react";
import { LENS_EXAMPLES } from "../../../experiments/examples/lens.ts";
import type { TrainLensResult } from "../../../methods/lens/result.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { LineChart } from "../../charts/LineChart.tsx";
import { count } from "../../format.ts";
import { exportItem } from "../../library/intake.ts";
import { refreshItems, useItems } from "../../library/items.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { Term } from "../../ui/Term.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { Setup } from "../Setup.tsx";
import { TextsField } from "./fields.tsx";
import { lensForm, RULES, takeLens, trainSpec } from "./form.ts";
import { Reading } from "./Reading.tsx";
import { Scores } from "./Scores.tsx";

const training = new Experiment("train-lens", {
  examples: [LENS_EXAMPLES["lens-training"]],
  weights: ({ model }) => [model],
  rules: RULES,
});
// A run that ends has added its lens.
training.use.subscribe(() => void refreshItems());

export function Train({ model }: { model: string }): ReactNode {
  const { draft, fault } = lensForm.use();
  const spec = trainSpec(model, draft);
  const { outcome, controls } = useExperiment(training, spec);
  const more = (
    <>
      <TextField
        label="Learning rate"
        placeholder={draft.warmStart > 0 ? "0.02" : "1"}
        {...lensForm.bind(draft, "learningRate")}
      />
      <NumberField label="Seed" range={[0]} step={1} {...lensForm.bind(draft, "seed")} />
      <NumberField label="Tokens to evaluate on" range={[1]} step={1} {...lensForm.bind(draft, "evaluateTokens")} />
      <div className="wide">
        <TextField label="Prompt to read with the new lens" placeholder="None" {...lensForm.bind(draft, "sample")} />
      </div>
    </>
  );
  const about = (
    <p className="small">
      A <Term name="Warm start">warm start</Term> is cheap, but steps are slow: without a GPU, each of their tokens
      takes about a second on Gemma 3 270M, and this example some minutes. After Cancel, Run goes on from the last step.
    </p>
  );
  return (
    <>
      <Setup
        {...controls}
        toGet="train a lens, and compare it with the logit lens"
        fault={fault}
        about={about}
        more={more}
      >
        <TextsField />
        <NumberField label="Warm-start tokens" range={[0]} step={1} {...lensForm.bind(draft, "warmStart")} />
        <NumberField label="Steps" range={[0]} step={1} {...lensForm.bind(draft, "steps")} />
        <NumberField label="Tokens in a step" range={[1]} step={1} {...lensForm.bind(draft, "batchSize")} />
      </Setup>
      {outcome && (
        <>
          <Trained result={outcome.result} />
          <div className="tool-pair">
            <Scores result={outcome.result.evaluation} isHeldOut />
            <Loss loss={outcome.result.loss} />
          </div>
          {outcome.result.sample && <Reading result={outcome.result.sample} hasTarget={false} />}
        </>
      )}
    </>
  );
}

function Trained({ result: { out, notes, parameters } }: { result: TrainLensResult }): ReactNode {
  const item = useItems(({ items }) => items?.find(({ id }) => out !== null && id === parseReference(out).id));
  const actions = item && (
    <>
      <Button onPress={() => takeLens(item.reference, "read")}>Read a prompt with it</Button>
      <Button onPress={() => exportItem(item)}>Save for tuned-lens</Button>
    </>
  );
  const absent = out === null ? "The example’s lens does not come with this site" : "This lens is not in your library";
  return (
    <Notice tone="info" title={item ? "The lens is in your library" : absent} actions={actions}>
      {notes.join(" ")} {!item && `Press Run to train its ${count(parameters)} weights here.`}
    </Notice>
  );
}

function Loss({ loss }: { loss: number[] }): ReactNode {
  return (
    <ChartFrame
      title="Training loss"
      summary="The KL divergence on each step’s tokens, averaged over layers."
      empty={loss.length === 0 && "It took no steps."}
      caveat={
        "Each step has other tokens, so a few small steps show no trend. " +
        "Only held-out text says how good the lens is."
      }
      rows={() => loss.map((kl, step) => ({ step: step + 1, kl }))}
    >
      {(width) => (
        <LineChart
          label="Training loss"
          width={width}
          x={{ title: "Step", isWhole: true }}
          y={{ title: "KL from the output (nats)", domain: [0, 1.1 * (max(loss) || 1)] }}
          lines={[{ name: "Tuned lens", look: 1, points: loss.map((y, step) => ({ x: step + 1, y })) }]}
        />
      )}
    </ChartFrame>
  );
}
