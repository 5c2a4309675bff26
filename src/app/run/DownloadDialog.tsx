import type { ReactNode } from "react";
import type { PendingDownload } from "../../../workers/api.ts";
import { bytes } from "../format.ts";
import { askToPersist } from "../persist.ts";
import { GemmaTerms } from "../shell/GemmaTerms.tsx";
import { Button } from "../ui/Button.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { useBackend } from "./backend.ts";

interface Props {
  downloads: PendingDownload[];
  onAgree(): void;
  onDismiss(): void;
}

export function DownloadDialog({ downloads, onAgree, onDismiss }: Props): ReactNode {
  const backend = useBackend();
  const total = downloads.reduce((sum, download) => sum + download.bytes, 0);
  function agree(): void {
    askToPersist();
    onAgree();
  }
  return (
    <ModalDialog
      title={`This run downloads ${bytes(total)}`}
      dismiss="Not now"
      onDismiss={onDismiss}
      action={
        <Button look="primary" onPress={agree}>
          Download and run
        </Button>
      }
    >
      <DownloadList downloads={downloads} />
      <p>The files stay in this browser for later runs, where it has room. {backend?.reason}</p>
      <p className="small">
        <GemmaTerms />
      </p>
    </ModalDialog>
  );
}
