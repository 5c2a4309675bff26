/** The steps that contact another host. None does before its button is pressed. */
import { type ReactNode, useState } from "react";
import type { PendingDownload } from "../../../workers/api.ts";
import { SET_PRESET } from "../../dictionaries/sets/preset.ts";
import { PRESETS, type PresetName } from "../../methods/study/presets.ts";
import { HUB } from "../../storage/remote/address.ts";
import { bytes } from "../format.ts";
import { GemmaTerms } from "../shell/GemmaTerms.tsx";
import { Button } from "../ui/Button.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { pickFiles } from "../ui/dropped.ts";
import { Field } from "../ui/Field.tsx";
import { useDialog } from "./dialog.ts";
import { useHub } from "./hub.ts";
import { fetchPreset, offerAddress, offerFiles, sizePreset } from "./intake.ts";
import { StepDialog } from "./StepDialog.tsx";

export function AddressStep(): ReactNode {
  const [address, setAddress] = useState("");
  const lookUp = (
    <>
      <PickInstead />
      <Button look="primary" isDisabled={address.trim() === ""} onPress={() => offerAddress(address)}>
        Look up
      </Button>
    </>
  );
  return (
    <StepDialog title="Add from the hub or the web" action={lookUp}>
      <Field
        label="Address"
        hint="A file or folder on Hugging Face, or any file’s URL. Its size is shown before it is downloaded."
      >
        <input
          className="field"
          // biome-ignore lint/a11y/noAutofocus: the dialog opens for this one field.
          autoFocus
          placeholder="google/gemma-scope-2-270m-pt/resid_post"
          spellCheck={false}
          value={address}
          onChange={(event) => setAddress(event.target.value)}
          onKeyDown={(event) => event.key === "Enter" && address.trim() && offerAddress(address)}
        />
      </Field>
      <HubOptions />
    </StepDialog>
  );
}

export function PresetStep({ preset, pending }: { preset: PresetName; pending?: PendingDownload[] }): ReactNode {
  const total = pending?.reduce((sum, download) => sum + download.bytes, 0);
  const next = (
    <>
      <PickInstead />
      <Button look="primary" onPress={() => (pending ? fetchPreset(preset) : sizePreset(preset))}>
        {total === undefined ? "Look up sizes" : total > 0 ? `Download ${bytes(total)}` : "Use it"}
      </Button>
    </>
  );
  return (
    <StepDialog title={PRESETS[preset].title} action={next}>
      <p>
        Both SAEs read <code>blocks.12.hook_resid_post</code>. The files come from the Hugging Face hub, by paths that
        have not been tried against it. If one fails, download the files yourself and drop them here.
      </p>
      {pending ? <DownloadList downloads={pending} /> : <HubOptions />}
      {pending && <TokenAfterRefusal />}
      <p className="small">
        <GemmaTerms />
      </p>
    </StepDialog>
  );
}

export function SetPresetStep(): ReactNode {
  const next = (
    <>
      <PickInstead what="folder" />
      <Button look="primary" onPress={() => offerAddress(SET_PRESET.path, SET_PRESET.pick)}>
        Look up sizes
      </Button>
    </>
  );
  return (
    <StepDialog title={SET_PRESET.title} action={next}>
      <p>
        One for each of Gemma 3 270M’s 18 layers, with 16,384 features and a skip connection: about 1.5 GB in all. The
        files come from the Hugging Face hub, by paths that have not been tried against it. If that fails, download them
        yourself and drop their folder here.
      </p>
      <HubOptions />
    </StepDialog>
  );
}

function PickInstead({ what = "files" }: { what?: "files" | "folder" }): ReactNode {
  const failed = useDialog(({ fault }) => fault !== null);
  return (
    failed && (
      <Button onPress={() => pickFiles(what, offerFiles)}>Choose {what === "files" ? what : "a folder"} instead</Button>
    )
  );
}

function TokenField(): ReactNode {
  const { token } = useHub();
  return (
    <Field label="Access token" hint="For gated repositories. It goes to the hub alone, and is never stored.">
      <input
        className="field"
        type="password"
        autoComplete="off"
        value={token}
        onChange={(event) => useHub.setState({ token: event.target.value })}
      />
    </Field>
  );
}

/** For a step that comes after the one with the hub's options. */
export function TokenAfterRefusal(): ReactNode {
  const isRefused = useDialog(({ fault }) => /HTTP 40[13]/.test(fault?.message ?? ""));
  return isRefused && <TokenField />;
}

export function HubOptions(): ReactNode {
  const { hub } = useHub();
  return (
    <details className="hub-options">
      <summary>Access token or mirror</summary>
      <div className="field-row">
        <TokenField />
        <Field label="Hub" hint="A mirror’s address, if you use one.">
          <input
            className="field"
            placeholder={HUB}
            value={hub}
            onChange={(event) => useHub.setState({ hub: event.target.value })}
          />
        </Field>
      </div>
    </details>
  );
}
