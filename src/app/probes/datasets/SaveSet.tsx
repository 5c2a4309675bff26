import { type ReactNode, useEffect } from "react";
import { EXAMPLE } from "../../../experiments/example.ts";
import { isReference, parseReference } from "../../../storage/library-item.ts";
import { refreshItems, useItems } from "../../library/items.ts";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { useBusy } from "../../run/job.ts";
import { SetupCard } from "../../run/SetupCard.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { addTable, type Draft, datasetsForm, extract, extracting } from "./form.ts";

const POOLINGS = [
  ["last_token", "The last token"],
  ["first_token", "The first token"],
  ["mean", "The mean of the tokens"],
  ["all", "Every token"],
] as const;

export function SaveSet({ draft }: { draft: Draft }): ReactNode {
  const { edit, bind } = datasetsForm;
  const items = useItems((state) => state.items) ?? [];
  useEffect(() => void refreshItems(), []);
  const own = items.filter(
    ({ kind, isVisual, reference }) => kind === "prompts" && !isVisual && isReference(reference),
  );
  const prompts = new Map([
    [EXAMPLE.prompts, "The example’s prompts"],
    ...own.map(({ reference, name }) => [reference, name] as const),
  ]);
  if (!prompts.has(draft.prompts)) prompts.set(draft.prompts, parseReference(draft.prompts).label);
  return (
    <SetupCard label="Make a data set" className="dataset-card" onSubmit={() => extract()}>
      <h2>Make a data set</h2>
      <p>
        Run the model on prompts, and save their activations as a zip that lmprobe reads once it is unpacked. Each
        prompt’s set becomes its label. Drop a prompt file to add it to the list.
      </p>
      <div className="tool-fields">
        <Choice label="Prompts" options={[...prompts]} {...bind(draft, "prompts")} />
        <TextField label="Layers to save" placeholder="All" {...bind(draft, "saveLayers")} />
        <Choice label="Vectors to save" options={POOLINGS} {...bind(draft, "savePooling")} />
      </div>
      <details>
        <summary>Model and more</summary>
        <div className="tool-fields">
          <ModelSelect label="Model" {...bind(draft, "model")} />
          <NumberField label="Top logits" range={[0, 1000]} step={1} {...bind(draft, "logits")} />
          <Choice
            label="Perplexities"
            value={draft.perplexity ? "yes" : "no"}
            options={[
              ["yes", "Save them"],
              ["no", "Leave out (faster)"],
            ]}
            onChange={(chosen) => edit({ perplexity: chosen === "yes" })}
          />
          <div className="wide probe-source">
            <TextField label="More columns to keep" placeholder="source, year" {...bind(draft, "metadata")} />
            <Button icon="plus" onPress={() => pickFiles("files", addTable)}>
              Add their table
            </Button>
          </div>
        </div>
        <p className="small">Only a table that is added here keeps all its columns.</p>
      </details>
      <div className="set-buttons">
        <Button icon="export" type="submit" isPending={useBusy(extracting)}>
          Extract and save
        </Button>
      </div>
    </SetupCard>
  );
}
