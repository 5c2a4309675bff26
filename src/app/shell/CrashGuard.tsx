import { Component, type ReactNode } from "react";
import { type Fault, faultOf } from "../fault.ts";
import { Button } from "../ui/Button.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { Notice } from "../ui/Notice.tsx";

interface Props {
  /** Stands in for the usual one. */
  notice?: ReactNode;
  /** Closes the dialog that it guards. The message then comes as a dialog too. */
  onDismiss?(): void;
  children: ReactNode;
}

interface State {
  fault: Fault | null;
}

/** A view or a dialog that throws leaves a message, not a blank page. */
export class CrashGuard extends Component<Props, State> {
  override state: State = { fault: null };

  static getDerivedStateFromError(error: unknown): State {
    return { fault: faultOf(error) };
  }

  override render(): ReactNode {
    const { notice, onDismiss, children } = this.props;
    const { fault } = this.state;
    if (!fault) return children;
    if (notice) return notice;
    const reload = <Button onPress={() => location.reload()}>Reload</Button>;
    // React keeps a module's failure to load, so nothing but a reload tries it again.
    const cause =
      fault.name === "DownloadError"
        ? "Part of Loupe could not be loaded. Check your connection, and reload."
        : fault.message.replace(/\.?$/, ".");
    const message = `${cause} Your prompts and finished runs are kept.`;
    return onDismiss ? (
      <ModalDialog title="This could not be opened" dismiss="Close" onDismiss={onDismiss} action={reload}>
        <p>{message}</p>
      </ModalDialog>
    ) : (
      <div className="top-notice">
        <Notice tone="fault" title="This view could not be drawn" actions={reload}>
          {message}
        </Notice>
      </div>
    );
  }
}
