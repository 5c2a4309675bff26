import "./tool.css";
import type { ReactNode } from "react";
import { LinkFault } from "../shell/parts.tsx";
import { Button } from "../ui/Button.tsx";
import type { Controls } from "./experiment.ts";
import { JobStatus } from "./JobStatus.tsx";
import { useBusy } from "./job.ts";
import { Origin } from "./Origin.tsx";
import { SetupCard } from "./SetupCard.tsx";

export interface ToolFormProps extends Controls {
  /** What a cancel leaves. */
  kept?: string;
  /** Why the link's fields could not be read. */
  fault?: string;
  /** What stands beside Run: mostly the menu that takes its prompt, or its prompts, to other views. */
  carry?: ReactNode;
  /** Ends "Press Run to …", which stands where the result will. */
  toGet?: string;
  /** What stands under the fields. */
  about?: ReactNode;
  /** Rare fields, which are folded away with the choice of model. */
  more?: ReactNode;
  /** Of the fold, where there is no model to choose. */
  moreTitle?: string;
  /** Fields. One in a `div` of the class "wide" takes the room that is left. */
  children: ReactNode;
}

/** A tool's form, with its Run button and the state of its run. */
export function ToolForm(props: ToolFormProps): ReactNode {
  const {
    job,
    kept,
    fault,
    origin,
    outdated,
    onRun,
    carry,
    about,
    more,
    moreTitle = "Model and more",
    children,
  } = props;
  const busy = useBusy(job);
  const standIn = props.isOpening ? "Opening…" : props.toGet && `Press Run to ${props.toGet}.`;
  return (
    <>
      {fault && <LinkFault fault={fault} />}
      <SetupCard label="Set-up" onSubmit={onRun}>
        <div className="tool-fields">
          {children}
          <div className="tool-run">
            {carry}
            <Button look="primary" icon="run" type="submit" isPending={busy}>
              Run
            </Button>
          </div>
        </div>
        {about}
        <details>
          <summary>{moreTitle}</summary>
          <div className="tool-fields">{more}</div>
        </details>
        {origin && <Origin job={job} origin={origin} outdated={outdated} verb="Run" />}
      </SetupCard>
      <JobStatus job={job} kept={kept} />
      {standIn && !origin && !busy && <p className="card empty-state">{standIn}</p>}
    </>
  );
}
