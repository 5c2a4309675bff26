import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { MORE_PROBES, READER_TITLES } from "../../../methods/truth/names.ts";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { ToolForm, type ToolFormProps } from "../../run/ToolForm.tsx";
import { Button } from "../../ui/Button.tsx";
import { Checkbox } from "../../ui/Checkbox.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { NumberField } from "../../ui/NumberField.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { addTables, type Draft, judging, specOf, truthForm } from "./form.ts";

const SOURCES = [
  ["trilemma", "The Trilemma of Truth (saved figures)"],
  ["written", "Model-written statements"],
  ["own", "My tables"],
] as const;

const ABOUT: Record<Draft["data"], string> = {
  trilemma:
    "Can a statement’s truth be read from the model? These figures are for statements by Germans Savcisens " +
    "and Tina Eliassi-Rad, with their labels (“The Trilemma of Truth in Large Language Models”, CC BY 4.0). " +
    "Those about made-up names are neither true nor false.",
  written:
    "Can a statement’s truth be read from the model? A language model wrote these few statements about cities and " +
    "kinds of things, so they are model-labelled. Those about made-up names are neither true nor false.",
  own:
    "Drop a table for each data set, with the columns “statement” and “label” (true, false or neither). " +
    "A column “subject” keeps statements about one thing on one side of the split.",
};

const NUMBERS = [
  ["alpha", "Conformal misses"],
  ["interventions", "Statements to push"],
  ["strength", "Strength of a push"],
  ["seed", "Seed"],
  ["C", "The SVMs’ C"],
] as const;

type Props = { draft: Draft } & Pick<ToolFormProps, "fault" | "origin" | "outdated">;

const { edit, bind, go } = truthForm;

export function TruthSetup({ draft, fault, origin, outdated }: Props): ReactNode {
  return (
    <ToolForm
      job={judging.job}
      fault={fault}
      outdated={outdated}
      // The Trilemma's figures cannot be computed here, as the line about a saved run would say.
      origin={draft.data !== "trilemma" || outdated ? origin : undefined}
      kept="The statements that the model has read are stored."
      onRun={() => void judging.run(specOf(draft))}
      about={<About draft={draft} />}
      more={<MoreFields draft={draft} />}
    >
      <div className="wide probe-source">
        <Choice label="Statements" value={draft.data} options={SOURCES} onChange={(data) => go({ data, on: 0 })} />
        <Button icon="plus" onPress={() => pickFiles("files", addTables)}>
          Add tables
        </Button>
      </div>
      <NumberField label="Most from a data set" range={[60, 6000]} step={1} {...bind(draft, "limit")} />
      <TextField label="Layers" placeholder="Four, in the middle" {...bind(draft, "layers")} />
    </ToolForm>
  );
}

function About({ draft }: { draft: Draft }): ReactNode {
  return (
    <>
      <p className="truth-about">{ABOUT[draft.data]}</p>
      {draft.data === "own" && draft.own.length > 0 && (
        <ul className="truth-sets" aria-label="Data sets">
          {draft.own.map(({ name, files }) => (
            <li key={name}>
              {name} <span className="small">{counted(files.length, "table")}</span>
              <Button
                look="quiet"
                icon="close"
                aria-label={`Remove ${name}`}
                onPress={() => go({ own: draft.own.filter((other) => other.name !== name) })}
              />
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

function MoreFields({ draft }: { draft: Draft }): ReactNode {
  return (
    <>
      <ModelSelect label="Model" {...bind(draft, "model")} />
      {NUMBERS.map(([field, label]) => (
        <NumberField key={field} label={label} value={draft[field]} onChange={(value) => edit({ [field]: value })} />
      ))}
      <TextField label="Or the best C of" placeholder="0.001, 0.01, 0.1" {...bind(draft, "searchC")} />
      <div className="wide">
        <TextField
          label="Zero-shot prompt"
          hint={
            "It should be followed by “true”, “false” or “unknown”. " +
            "With {options} in it, those are listed as A, B and C, " +
            "in shuffled order. Empty it to leave that baseline out."
          }
          rows={2}
          {...bind(draft, "question")}
        />
      </div>
      <fieldset className="tool-checks">
        <legend>More readers</legend>
        {MORE_PROBES.map((probe) => (
          <Checkbox
            key={probe}
            value={draft.moreProbes.includes(probe)}
            onChange={() =>
              edit({ moreProbes: MORE_PROBES.filter((each) => draft.moreProbes.includes(each) !== (each === probe)) })
            }
          >
            {READER_TITLES[probe]}
          </Checkbox>
        ))}
      </fieldset>
    </>
  );
}
