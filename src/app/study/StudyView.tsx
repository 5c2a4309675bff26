import "./study.css";
import { type ReactNode, useDeferredValue } from "react";
import { EXAMPLE, EXAMPLE_SPEC } from "../../experiments/example.ts";
import { JobStatus } from "../run/JobStatus.tsx";
import { useFetching } from "../ui/pending.ts";
import { Dashboard } from "./Dashboard.tsx";
import { StudyHeader } from "./StudyHeader.tsx";
import { LinkNotice, ResultNotices } from "./StudyNotices.tsx";
import { SetupPanel } from "./setup/SetupPanel.tsx";
import { useEditor } from "./state/editor.ts";
import { studyJob } from "./state/run.ts";
import { sameSetup } from "./state/setup-key.ts";
import { sameThresholds, useStudy } from "./state/study.ts";

export function StudyView(): ReactNode {
  const shown = useStudy((state) => state.shown);
  // Thousands of marks are drawn in slices, so that a dragged slider keeps up.
  const drawn = useDeferredValue(shown) ?? shown;
  const looking = useStudy((state) => state.looking);
  const editing = useEditor((state) => state.open) || (!shown && !looking);
  const isMoved = useStudy(
    ({ spec }) => sameSetup(spec, EXAMPLE_SPEC) && !sameThresholds(spec.thresholds, EXAMPLE_SPEC.thresholds),
  );
  const fetching = useFetching(!shown && isMoved && EXAMPLE.measurements);
  return (
    <div className="view">
      <StudyHeader editing={editing} />
      <LinkNotice />
      <JobStatus job={studyJob} kept="What was finished is kept, and the run can go on from there." again="Continue" />
      {editing && <SetupPanel />}
      <ResultNotices />
      {shown && drawn ? (
        <Dashboard shown={drawn} />
      ) : (
        looking && (
          <p className="card view-waiting" role="status">
            Opening the study… {fetching}
          </p>
        )
      )}
    </div>
  );
}
