import { type ReactNode, useState } from "react";
import { sum } from "../../common/arrays.ts";
import { counted } from "../../common/text.ts";
import { fileStem } from "../../formats/paths.ts";
import { HookField } from "../library/HookField.tsx";
import { StepDialog } from "../library/StepDialog.tsx";
import { chooseBackend } from "../run/backend.ts";
import { GemmaTerms } from "../shell/GemmaTerms.tsx";
import { Button } from "../ui/Button.tsx";
import { Checkbox } from "../ui/Checkbox.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { Field } from "../ui/Field.tsx";
import { usePending } from "../ui/pending.ts";
import { usualTitle } from "./RunChoice.tsx";
import { type StudyOnShow, saveMade } from "./work.ts";

export function ActivationsStep({ run, onClose }: { run: StudyOnShow; onClose(): void }): ReactNode {
  const { model, sets, hook: usual } = run.result.setup;
  const [hook, setHook] = useState(usual);
  const [format, setFormat] = useState<"safetensors" | "npy">("safetensors");
  const [bos, setBos] = useState(false);
  const pending = usePending(run.spec.model);

  function save(): Promise<void> {
    return saveMade(async (engine, report, warn) => {
      await chooseBackend();
      const out = `${fileStem(usualTitle([run]))}.${format}`;
      return engine.activations(run.spec, { hooks: [hook.trim()], bos, out }, report, warn);
    }, onClose);
  }

  const action = (
    <Button look="primary" isDisabled={!pending || hook.trim() === ""} onPress={save}>
      {pending?.length ? "Download and save" : "Save"}
    </Button>
  );
  return (
    <StepDialog title="Save the activations" action={action} onClose={onClose}>
      <p>
        <bdi>{model}</bdi>’s vectors on the study’s {counted(sum(sets.map(({ prompts }) => prompts)), "prompt")}: a row
        of 32-bit floats for each token, with the tokens and where each prompt starts. The model runs on any prompt that
        is not stored.
      </p>
      <div className="field-row">
        <HookField label="Hook" value={hook} onChange={({ target }) => setHook(target.value)} />
        <Field label="Format">
          <select
            className="field"
            value={format}
            onChange={({ target }) => setFormat(target.value === "npy" ? "npy" : "safetensors")}
          >
            <option value="safetensors">safetensors</option>
            <option value="npy">.npy files, in a zip</option>
          </select>
        </Field>
      </div>
      <Checkbox value={bos} onChange={setBos}>
        Include BOS, which the study leaves out
      </Checkbox>
      {!!pending?.length && <DownloadList downloads={pending} />}
      {!!pending?.length && /gemma/i.test(model) && (
        <p className="small">
          <GemmaTerms />
        </p>
      )}
    </StepDialog>
  );
}
