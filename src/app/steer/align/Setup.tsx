/** The form of both tasks: their own fields, and the pairs that they share. */
import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { ModelSelect, PairsSelect } from "../../library/SourceSelects.tsx";
import { ToolForm, type ToolFormProps } from "../../run/ToolForm.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { Notice } from "../../ui/Notice.tsx";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { takePairs, useFileFault } from "./dropped.ts";
import { alignForm, pairsOf, TYPED } from "./form.ts";

const { edit, bind } = alignForm;

export function Setup({ children, more, ...controls }: ToolFormProps): ReactNode {
  const { draft, fault } = alignForm.use();
  const { pairs, fault: typo } = pairsOf(draft);
  const fileFault = useFileFault();
  const about = (
    <>
      {draft.pairs === TYPED && (
        <div className="align-typed">
          <TextField label="A pair a line: base | source | answer" rows={6} {...bind(draft, "typed")} />
          <p className="small" role="status" data-fault={typo !== undefined}>
            {typo ?? `${counted(pairs.length, "pair")}. A search needs a hundred or more to find anything that holds.`}
          </p>
        </div>
      )}
      <p className="small align-file">
        <Button look="quiet" icon="file" onPress={() => pickFiles("files", takePairs)}>
          Open pairs…
        </Button>
        Or drop a table with the columns base, source and answer.
      </p>
    </>
  );
  const rare = (
    <>
      <ModelSelect label="Model" {...bind(draft, "model")} />
      {more}
      <Choice
        label="Answers"
        value={draft.space ? "spaced" : "exact"}
        options={[
          ["spaced", "After a space"],
          ["exact", "Joined as they are"],
        ]}
        onChange={(chosen) => edit({ space: chosen === "spaced" })}
      />
      <NumberField label="Random subspaces" range={[1, 100]} step={1} {...bind(draft, "randomDraws")} />
      <NumberField label="Seed" term="Seed" range={[0]} step={1} {...bind(draft, "seed")} />
    </>
  );
  return (
    <>
      <ToolForm {...controls} fault={fault} about={about} more={rare}>
        <div className="wide">
          <PairsSelect
            label="Pairs"
            usual={[
              [EXAMPLE.capitalPairs, "The example’s countries and capitals"],
              [TYPED, "Typed here"],
            ]}
            {...bind(draft, "pairs")}
          />
        </div>
        {children}
      </ToolForm>
      {fileFault && (
        <Notice tone="fault" title="These pairs could not be read" onDismiss={() => useFileFault.setState(null, true)}>
          {fileFault}
        </Notice>
      )}
    </>
  );
}
