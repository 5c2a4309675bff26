import type { ReactNode } from "react";
import { DialogButton } from "../diagnostics/DialogButton.tsx";
import type { Fault } from "../fault.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { WasmButton } from "./WasmButton.tsx";

const TITLES: Record<string, string | undefined> = {
  InputError: "This set-up cannot run",
  DownloadError: "The download failed",
  BackendError: "The back end failed",
};

interface Props {
  fault: Fault;
  onRetry(): void;
}

/** Why a run stopped, with the ways on from there. */
export function FaultNotice({ fault, onRetry, onDismiss }: Props & { onDismiss(): void }): ReactNode {
  const actions = fault.name !== "InputError" && <FaultActions fault={fault} onRetry={onRetry} />;
  return (
    <Notice tone="fault" title={TITLES[fault.name] ?? "The run stopped"} actions={actions} onDismiss={onDismiss}>
      {fault.message}
    </Notice>
  );
}

export function FaultActions({ fault, onRetry }: Props): ReactNode {
  return (
    <>
      <WasmButton fault={fault} onRetry={onRetry} />
      <Button onPress={onRetry}>Try again</Button>
      {fault.name === "BackendError" && <DialogButton opens="Diagnostics" />}
    </>
  );
}
