import type { ReactNode } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { REFT_EXAMPLES } from "../../../experiments/examples/reft.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { ToolForm } from "../../run/ToolForm.tsx";
import { Button } from "../../ui/Button.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TokensField } from "../../ui/TokensField.tsx";
import { TOKEN_LINES } from "../../ui/token-lines.ts";
import { FeaturesOfFiles } from "./Features.tsx";
import { Either, ModelField } from "./fields.tsx";
import { RULES, reftForm, writeSpec } from "./form.ts";
import { RowEditor } from "./RowEditor.tsx";
import { Texts } from "./Texts.tsx";

const writing = new Experiment("generate-batch", {
  examples: [REFT_EXAMPLES["reft-rows"]],
  weights: ({ model }) => [model],
  rules: { ...RULES, rows: "Give at least one row with a prompt." },
});

/** Several texts in one batch, each with its own trained interventions. */
export function Write(): ReactNode {
  const { draft, fault } = reftForm.use();
  const { rows } = draft;
  const spec = writeSpec(draft);
  const { outcome, controls } = useExperiment(writing, spec);
  const next = rows.at(-1) ?? { text: "", interventions: [{ path: EXAMPLE.reft, strength: 1 }] };
  return (
    <>
      <ToolForm
        {...controls}
        fault={fault}
        toGet="write these rows side by side"
        more={
          <>
            <ModelField />
            <Either name="anyModel" label="Allow interventions on" no="Their own model" yes="Any of its shape" />
            <NumberField label="New tokens" range={[1]} step={1} {...reftForm.bind(draft, "maxTokens")} />
            <NumberField label="Temperature" term="Sampling" range={[0]} {...reftForm.bind(draft, "temperature")} />
            <NumberField label="Seed" range={[0]} step={1} {...reftForm.bind(draft, "seed")} />
            <div className="reft-choices">
              <TokensField label="Begin with one of" placeholder={"·Yes\n·No"} {...reftForm.bind(draft, "choices")} />
              <p className="small">{TOKEN_LINES}</p>
            </div>
          </>
        }
      >
        <div className="reft-rows">
          {rows.map((row, i) => (
            <RowEditor
              key={i}
              place={i + 1}
              row={row}
              onChange={(changed) => reftForm.edit({ rows: changed ? rows.with(i, changed) : rows.toSpliced(i, 1) })}
            />
          ))}
        </div>
        <div className="reft-buttons">
          <Button icon="plus" onPress={() => reftForm.edit({ rows: [...rows, next] })}>
            Add a row
          </Button>
        </div>
      </ToolForm>
      {outcome && <Texts outcome={outcome} />}
      <FeaturesOfFiles
        model={draft.model}
        paths={rows.flatMap(({ interventions }) => interventions.map(({ path }) => path))}
      />
    </>
  );
}
