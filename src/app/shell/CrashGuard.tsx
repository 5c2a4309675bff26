import { Component, type ReactNode } from "react";
import { messageOf } from "../../common/errors.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";

interface State {
  message: string | null;
}

/** A view that throws leaves a message, not a blank page. `notice` stands in for the usual one. */
export class CrashGuard extends Component<{ notice?: ReactNode; children: ReactNode }, State> {
  override state: State = { message: null };

  static getDerivedStateFromError(error: unknown): State {
    return { message: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.message === null) return this.props.children;
    if (this.props.notice) return this.props.notice;
    return (
      <Notice
        tone="fault"
        title="This view could not be drawn"
        actions={<Button onPress={() => location.reload()}>Reload</Button>}
      >
        {this.state.message} Your prompts and finished runs are kept.
      </Notice>
    );
  }
}
