import type { ReactNode } from "react";
import { WEIGHTS_EXAMPLE } from "../../../experiments/examples/weights.ts";
import { checked } from "../../run/checked.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TokensField } from "../../ui/TokensField.tsx";
import { TOKEN_LINES } from "../../ui/token-lines.ts";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { saveWritten } from "../written.ts";
import { form, isByToken, isOfOneLayer, NAMES, specOf, titleOf } from "./form.ts";
import { Matrix } from "./Matrix.tsx";

const RULES = {
  layers: "The layer must be a whole number, at least 0.",
  vocabulary: "Give at least one token, one a line.",
};
const experiment = new Experiment("weights", {
  examples: [WEIGHTS_EXAMPLE],
  weights: ({ model }) => [model],
  rules: RULES,
});

const OPTIONS = NAMES.map((name) => [name, titleOf(name)] as const);

export default function Weights({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = specOf(model, draft);
  const { outcome, controls, busy } = useExperiment(experiment, spec);
  const saveArray = (): Promise<void> =>
    saveWritten(experiment.job, "weights.safetensors", () => checked<"weights">(spec, RULES));
  return (
    <>
      <Setup
        {...controls}
        toGet="see these weights"
        fault={fault}
        carry={
          <Button icon="export" isDisabled={busy} onPress={saveArray}>
            Save as safetensors
          </Button>
        }
        about={
          <p className="small">
            Names and shapes are TransformerLens’s, so a matrix reads by its rows and writes by its columns.{" "}
            {isByToken(draft.name) && TOKEN_LINES}
          </p>
        }
        more={<ProcessingFields {...form.bind(draft, "processing")} />}
      >
        <div className="roomy">
          <Choice
            label="Array"
            options={OPTIONS}
            value={draft.name}
            onChange={(name) => form.edit({ name, block: undefined })}
          />
        </div>
        {isOfOneLayer(draft.name) && <NumberField label="Layer" range={[0]} step={1} {...form.bind(draft, "layer")} />}
        {isByToken(draft.name) && <TokensField label="Tokens" rows={4} {...form.bind(draft, "vocabulary")} />}
      </Setup>
      {outcome && <Matrix outcome={outcome} />}
    </>
  );
}
