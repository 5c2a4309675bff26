import type { ReactNode } from "react";
import { bytes } from "../../format.ts";
import { HubOptions } from "../../library/AddressSteps.tsx";
import { useBusy } from "../../run/job.ts";
import { SetupCard } from "../../run/SetupCard.tsx";
import { Button } from "../../ui/Button.tsx";
import { pickFiles } from "../../ui/dropped.ts";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { datasetsForm, FREE_BYTES, openAddress, openFiles, opening, useSets } from "./form.ts";

export function OpenSet({ address }: { address: string }): ReactNode {
  const { asking } = useSets();
  const busy = useBusy(opening);
  return (
    <SetupCard label="Open a data set" className="dataset-card" onSubmit={() => openAddress()}>
      <h2>Open a data set</h2>
      <p>
        An <Term name="Activation data set">activation data set</Term> in lmprobe’s format can be probed with no model.
        Drop its folder or zip here, or give its address. Looking it up fetches only its index, and asks first above{" "}
        {bytes(FREE_BYTES)}.
      </p>
      <div className="tool-fields">
        <div className="wide">
          <TextField
            label="On the hub or the web"
            placeholder="owner/name, or https://…"
            value={address}
            onChange={(typed) => {
              useSets.setState({ asking: undefined });
              datasetsForm.edit({ address: typed });
            }}
          />
        </div>
        <Button type="submit" isPending={busy}>
          Look up
        </Button>
      </div>
      {asking !== undefined && (
        <Notice tone="info" actions={<Button onPress={() => openAddress(asking)}>Download {bytes(asking)}</Button>}>
          Opening this data set downloads {bytes(asking)}.
        </Notice>
      )}
      <HubOptions />
      <div className="set-buttons">
        <Button icon="file" onPress={() => pickFiles("folder", openFiles)}>
          Choose a folder
        </Button>
        <Button icon="file" onPress={() => pickFiles("files", openFiles)}>
          Choose a zip
        </Button>
      </div>
    </SetupCard>
  );
}
