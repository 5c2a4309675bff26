import { type ReactNode, useState } from "react";
import type { Examination, Offer } from "../../../workers/api.ts";
import { counted } from "../../common/text.ts";
import type { PossibleSet } from "../../experiments/intake/types.ts";
import { bytes } from "../format.ts";
import { Button } from "../ui/Button.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { Field } from "../ui/Field.tsx";
import { AddressStep, PresetStep, SetPresetStep, TokenAfterRefusal } from "./AddressSteps.tsx";
import { AnswersStep } from "./AnswersStep.tsx";
import { type Step, useDialog } from "./dialog.ts";
import { agreeTo, examine, offerFiles } from "./intake.ts";
import { KeptStep } from "./KeptStep.tsx";
import { SetStep } from "./SetStep.tsx";
import { StepDialog } from "./StepDialog.tsx";
import { TableStep } from "./TableStep.tsx";

export default function IntakeDialog({ step }: { step: Step }): ReactNode {
  const failed = useDialog(({ fault }) => fault !== null);
  const busy = useDialog(({ working }) => working !== null);
  switch (step.is) {
    case "address":
      return <AddressStep />;
    case "set-preset":
      return <SetPresetStep />;
    case "paste":
      return <PasteStep />;
    case "preset":
      return <PresetStep preset={step.preset} pending={step.pending} />;
    case "reading":
      return <StepDialog title={failed ? "Nothing was added" : "Reading your files"} dismiss="Close" />;
    case "downloading":
      return <StepDialog title={failed ? "The download stopped" : "Downloading from this site"} dismiss="Close" />;
    case "exporting":
      return <StepDialog title={failed ? "Nothing was exported" : busy ? "Exporting" : "Exported"} dismiss="Close" />;
    case "examined":
      return <Question offer={step.offer} examination={step.examination} />;
    case "kept":
      return step.item.kind === "set" ? <SetStep item={step.item} /> : <KeptStep {...step} />;
  }
}

function Question({ offer, examination }: { offer: Offer; examination: Examination }): ReactNode {
  if ("missing" in examination) return <AnswersStep offer={offer} findings={examination} />;
  if (examination.kind === "unclear-table")
    return <TableStep offer={offer} name={examination.name} previews={examination.previews} />;
  if (examination.kind === "several")
    return <PickStep offer={offer} paths={examination.paths} sets={examination.sets} />;
  if (examination.kind !== "download") return null;
  const total = examination.pending.reduce((sum, download) => sum + download.bytes, 0);
  const agree = (
    <Button look="primary" onPress={() => agreeTo(offer)}>
      Download
    </Button>
  );
  return (
    <StepDialog title={`This downloads ${bytes(total)}`} action={agree}>
      <DownloadList downloads={examination.pending} />
      <p>Only the files that Loupe needs are fetched. A download that stops goes on from where it was.</p>
      <TokenAfterRefusal />
    </StepDialog>
  );
}

function PickStep({ offer, paths, sets }: { offer: Offer; paths: string[]; sets: PossibleSet[] }): ReactNode {
  const [pick, setPick] = useState(paths[0]);
  let shared = paths[0].slice(0, paths[0].lastIndexOf("/") + 1);
  while (!paths.every((path) => path.startsWith(shared)))
    shared = shared.slice(0, shared.slice(0, -1).lastIndexOf("/") + 1);
  const add = (
    <Button look="primary" onPress={() => examine({ ...offer, pick })}>
      Add
    </Button>
  );
  return (
    <StepDialog title="Which one?" action={add}>
      <Field label={`These files hold ${counted(paths.length, "set")} of weights`}>
        <select
          className="field pick-list"
          size={Math.min(sets.length + paths.length, 10)}
          value={pick}
          onChange={(event) => setPick(event.target.value)}
        >
          {sets.map(({ pattern, layers }) => (
            <option key={pattern} value={pattern}>
              All {layers} layers of {pattern.slice(shared.length)}, as a transcoder set
            </option>
          ))}
          {paths.map((path) => (
            <option key={path} value={path}>
              {path.slice(shared.length)}
            </option>
          ))}
        </select>
      </Field>
    </StepDialog>
  );
}

function PasteStep(): ReactNode {
  const [text, setText] = useState("");
  const read = (
    <Button
      look="primary"
      isDisabled={text.trim() === ""}
      onPress={() => offerFiles([{ name: "pasted", blob: new Blob([text]) }])}
    >
      Add
    </Button>
  );
  return (
    <StepDialog title="Paste prompts" action={read}>
      <Field label="Prompts" hint="Cells from a spreadsheet, CSV, JSON, or one prompt a line.">
        <textarea
          className="field"
          // biome-ignore lint/a11y/noAutofocus: the dialog opens for this one field.
          autoFocus
          rows={10}
          wrap="off"
          spellCheck={false}
          value={text}
          onChange={(event) => setText(event.target.value)}
        />
      </Field>
    </StepDialog>
  );
}
