import { lazy, type ReactNode, Suspense, useState } from "react";
import { CrashGuard } from "../shell/CrashGuard.tsx";
import { Button } from "../ui/Button.tsx";

const DIALOGS = {
  Diagnostics: lazy(() => import("./DiagnosticsDialog.tsx")),
  "Speed test": lazy(() => import("./SpeedDialog.tsx")),
};

export function DialogButton({ opens, look }: { opens: keyof typeof DIALOGS; look?: "quiet" }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const Dialog = DIALOGS[opens];
  const close = (): void => setOpen(false);
  return (
    <>
      <Button look={look} onPress={() => setOpen(true)}>
        {opens}
      </Button>
      {isOpen && (
        <CrashGuard onDismiss={close}>
          <Suspense>
            <Dialog onDismiss={close} />
          </Suspense>
        </CrashGuard>
      )}
    </>
  );
}
