import { type ReactNode, useState } from "react";
import type { WeightsChoice } from "../../../workers/library/sharing.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import { isTool } from "../../experiments/sharing/tools.ts";
import type { Packing } from "../../experiments/sharing/write.ts";
import { fileStem } from "../../formats/paths.ts";
import { bytes } from "../format.ts";
import { StepDialog } from "../library/StepDialog.tsx";
import { Button } from "../ui/Button.tsx";
import { Checkbox } from "../ui/Checkbox.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { Field } from "../ui/Field.tsx";
import { usePending } from "../ui/pending.ts";
import type { RunOnShow } from "./gather.ts";
import { useRunChoice, usualTitle } from "./RunChoice.tsx";
import { fileOf, saveMade, useSharing } from "./work.ts";

const WEIGHTS = [
  ["dictionaries", "The dictionaries"],
  ["all", "The model and any dictionaries"],
] as const;

function noteOn(choice?: WeightsChoice): string {
  if (!choice) return "";
  if (choice.lacking) return `“${choice.lacking}” is not in this library`;
  return choice.bytes === 0 ? "every Loupe has these" : `adds ${bytes(choice.bytes)}`;
}

export function FileStep({ runs: all, onClose }: { runs: RunOnShow[]; onClose(): void }): ReactNode {
  const [title, setTitle] = useState(() => usualTitle(all));
  const [runs, boxes] = useRunChoice(all);
  const [labels, setLabels] = useState(true);
  const [weights, setWeights] = useState<Packing["weights"]>();
  const choices = useSharing((engine) => engine.weights(all.map(({ spec }) => spec)));
  const isSaved = runs.some(({ method, origin }) => method === "study" && origin === "saved");
  const measurements = (usePending(isSaved && EXAMPLE.measurements) ?? []).map((each) => ({
    ...each,
    title: "The example’s measurements",
  }));
  const pending = [...measurements, ...((weights && choices?.[weights].pending) || [])];

  function save(): Promise<void> {
    return saveMade(async (engine, report, warn) => {
      const blob = await engine.save(runs, { title, weights, labels }, fileOf(runs), report, warn);
      return { name: `${fileStem(title)}.loupe`, blob };
    }, onClose);
  }

  const action = (
    <Button look="primary" isDisabled={runs.length === 0} onPress={save}>
      {pending.length > 0 ? "Download and save" : "Save"}
    </Button>
  );
  return (
    <StepDialog title="Save a Loupe file" action={action} onClose={onClose}>
      <p>
        {isTool(all[0].spec)
          ? "It holds the set-up, the results, any table that they were made from, and any intervention. " +
            "Whoever drops it on Loupe sees the charts, with no model."
          : "It holds the set-up, the prompts and the results. " +
            "Whoever drops it on Loupe sees the charts and can move the thresholds, with no model."}
      </p>
      <Field label="Title">
        <input className="field" maxLength={200} value={title} onChange={({ target }) => setTitle(target.value)} />
      </Field>
      <div className="share-columns">
        <div>
          {boxes}
          <Checkbox value={labels} onChange={setLabels}>
            Your labels and notes
          </Checkbox>
        </div>
        <fieldset className="share-choices">
          <legend>Weights, to run it again</legend>
          <label className="check">
            <input type="radio" name="weights" checked={!weights} onChange={() => setWeights(undefined)} />
            None
          </label>
          {WEIGHTS.map(([value, name]) => (
            <label key={value} className="check">
              <input
                type="radio"
                name="weights"
                checked={weights === value}
                disabled={!choices?.[value].bytes || !!choices[value].lacking}
                onChange={() => setWeights(value)}
              />
              <span>
                {name} <span className="small">{noteOn(choices?.[value])}</span>
              </span>
            </label>
          ))}
        </fieldset>
      </div>
      {weights && <p className="small">Weights stay under their own licence or terms, which bind whoever gets them.</p>}
      {pending.length > 0 && <DownloadList downloads={pending} />}
    </StepDialog>
  );
}
