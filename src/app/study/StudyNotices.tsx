import type { ReactNode } from "react";
import { useLinkFault } from "../shell/address.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { discardEdits, useEditor } from "./state/editor.ts";
import { studyJob } from "./state/run.ts";
import { sameSetup } from "./state/setup-key.ts";
import { refresh, useStudy } from "./state/study.ts";

/** About the study in the address. */
export function LinkNotice(): ReactNode {
  const linkFault = useLinkFault();
  const unrun = useStudy(({ shown, looking, fault }) => !shown && !looking && !fault);
  const idle = studyJob.use(({ phase }) => ["idle", "checking", "asking"].includes(phase.is));
  if (linkFault) {
    const dismiss = (): void => useLinkFault.setState(null, true);
    return (
      <Notice tone="fault" title="The link was not opened" onDismiss={dismiss}>
        {linkFault}
      </Notice>
    );
  }
  if (!unrun || !idle) return null;
  return (
    <Notice tone="info" title="This study has not been run in this browser">
      A link holds the set-up, not the result. Press Run to compute it; any download states its size first.
    </Notice>
  );
}

/** About the result on show. */
export function ResultNotices(): ReactNode {
  const { spec, shown, fault } = useStudy();
  const edited = useEditor((state) => state.edited);
  return (
    <>
      {fault && (
        <Notice
          tone="fault"
          title={shown ? "The result cannot be updated" : "The study could not be opened"}
          actions={<Button onPress={refresh}>Try again</Button>}
        >
          {fault.message}
        </Notice>
      )}
      {shown && (edited || !sameSetup(spec, shown.spec)) && (
        <Notice
          tone="caution"
          title="The result below is of the earlier set-up"
          actions={edited && <Button onPress={discardEdits}>Discard edits</Button>}
        >
          It changes once a run of your edits has finished.
        </Notice>
      )}
    </>
  );
}
