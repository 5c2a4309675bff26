import "./shell.css";
import "./view.css";
import { type ComponentType, lazy, type ReactNode, Suspense } from "react";
import { Tooltip } from "../charts/Tooltip.tsx";
import { closeDialog, useDialog } from "../library/dialog.ts";
import { offerFiles } from "../library/intake.ts";
import { useFile } from "../sharing/file.ts";
import { setWay, useWay } from "../sharing/ShareMenu.tsx";
import { UpdateNotice } from "../site/SiteNotices.tsx";
import { StudyView } from "../study/StudyView.tsx";
import { useStudy } from "../study/state/store.ts";
import { DropTarget } from "../ui/DropTarget.tsx";
import { CrashGuard } from "./CrashGuard.tsx";
import { Footer } from "./Footer.tsx";
import { TopBar } from "./TopBar.tsx";
import { useView, type View } from "./view.ts";

// Only the study is part of the first load.
const VIEWS: Partial<Record<View, ComponentType>> = {
  study: StudyView,
  features: lazy(() => import("../features/FeaturesView.tsx")),
  steer: lazy(() => import("../steer/SteerView.tsx")),
  dictionaries: lazy(() => import("../dictionaries/DictionariesView.tsx")),
  model: lazy(() => import("../model/ModelView.tsx")),
  probes: lazy(() => import("../probes/ProbesView.tsx")),
  library: lazy(() => import("../library/LibraryView.tsx")),
  guide: lazy(() => import("../guide/GuideView.tsx")),
};
const FileNotice = lazy(() => import("../sharing/FileNotice.tsx"));
const TrainedNotice = lazy(() => import("../dictionaries/TrainedNotice.tsx"));
const ShareDialog = lazy(() => import("../sharing/ShareDialog.tsx"));
const IntakeDialog = lazy(() => import("../library/IntakeDialog.tsx"));

export function App(): ReactNode {
  const view = useView();
  const step = useDialog((state) => state.step);
  const hasFile = useFile(({ from }) => from !== undefined) && !["features", "library", "guide"].includes(view);
  const hasOwn = useStudy(({ spec }) => Boolean(spec.coarse ?? spec.fine)) && view === "study";
  const way = useWay();
  const Shown = VIEWS[view] ?? StudyView;
  return (
    <div className="shell">
      <TopBar />
      <main className="shell-width">
        <UpdateNotice />
        <CrashGuard key={view}>
          <Suspense>{hasFile && <FileNotice />}</Suspense>
          <Suspense>{hasOwn && <TrainedNotice />}</Suspense>
          <Suspense>
            <Shown />
          </Suspense>
        </CrashGuard>
        {step && (
          <CrashGuard onDismiss={closeDialog}>
            <Suspense>
              <IntakeDialog step={step} />
            </Suspense>
          </CrashGuard>
        )}
        {way && !step && (
          <CrashGuard onDismiss={() => setWay(null)}>
            <Suspense>
              <ShareDialog way={way} />
            </Suspense>
          </CrashGuard>
        )}
        <Tooltip />
        <DropTarget hint="Drop a .loupe file, a dictionary, a model, prompts or images" onDrop={offerFiles} />
      </main>
      <Footer withNotes={view === "study"} />
    </div>
  );
}
