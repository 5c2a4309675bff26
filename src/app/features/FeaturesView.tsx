import "./features.css";
import { type ReactNode, useEffect, useMemo } from "react";
import type { Overview } from "../../../workers/views/features.ts";
import { layerIn, pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import type { Fault } from "../fault.ts";
import { NewerNotice } from "../library/NewerNotice.tsx";
import { showView, useViewFields } from "../shell/view.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { useFetching } from "../ui/pending.ts";
import { askAgain, type Question, useFeatures } from "./engine.ts";
import { FeaturesHeader } from "./FeaturesHeader.tsx";
import { ConsentDialog, JobElsewhere, JobStatus } from "./JobStatus.tsx";
import { runJob, useWarnings } from "./jobs.ts";
import { loadLabels, useLabels } from "./labels.ts";
import { MapCard } from "./map/MapCard.tsx";
import { FeaturePage } from "./page/FeaturePage.tsx";
import { Search } from "./Search.tsx";
import { type Setup, useSetup } from "./setup.ts";

/** An overview with the set-up that it is of. Both stay on show until the next one has come. */
export type Opened = Overview & { setup: Setup };

const FETCH = { is: "fetch" } as const;

export default function FeaturesView(): ReactNode {
  const { setup, isReady, feature, text, corpus, linkFault } = useSetup();
  const question = useMemo(
    (): Question<Opened> | null => (isReady ? async (engine) => ({ ...(await engine.overview(setup)), setup }) : null),
    [setup, isReady],
  );
  const { value: opened, fault, isCurrent } = useFeatures(question);
  const warnings = useWarnings();
  const hasExample = [setup.dictionary, ...setup.related].some((each) => pathOf(each).startsWith("example/"));
  const fetching = useFetching(!opened && hasExample && EXAMPLE.features);

  useEffect(() => {
    for (const { id } of opened?.chain ?? []) if (!useLabels.getState()[id]) void loadLabels(id);
  }, [opened]);

  return (
    <div className="view features-view">
      <FeaturesHeader setup={setup} corpus={corpus} opened={opened} />
      <NewerNotice only="labels" />
      {linkFault && <Notice tone="fault">{linkFault}</Notice>}
      {fault && <Failed fault={fault} setup={setup} />}
      {warnings.length > 0 && (
        <Notice tone="caution" onDismiss={() => useWarnings.setState([], true)}>
          {warnings.join(" ")}
        </Notice>
      )}
      <JobElsewhere kind="index" setup={setup} />
      <JobElsewhere kind="map" setup={setup} />
      <JobElsewhere kind="vocabulary" setup={setup} />
      {opened ? (
        <div className="features-layout" aria-busy={!isCurrent}>
          <Search opened={opened} feature={feature} />
          <FeaturePage opened={opened} feature={isCurrent ? feature : null} text={text}>
            {!opened.corpus && (
              <div className="card">
                {/* For what is chosen, even while the last set-up's page is still on show. */}
                <JobStatus
                  kind="index"
                  setup={setup}
                  action="Index the corpus"
                  onStart={() => runJob(setup, { is: "index" }, "ask")}
                >
                  Examples, histograms and the search of text come from an index of the corpus, made once for each
                  dictionary.
                </JobStatus>
              </div>
            )}
          </FeaturePage>
          <MapCard opened={opened} feature={feature} />
        </div>
      ) : (
        !fault && (
          <p className="card view-waiting" role="status">
            Opening the features… {fetching}
          </p>
        )
      )}
      <ConsentDialog />
    </div>
  );
}

function Failed({ fault, setup }: { fault: Fault; setup: Setup }): ReactNode {
  const isOwnSetup = useViewFields(({ features = {} }) =>
    ["model", "dictionary", "corpus"].some((name) => name in features),
  );
  const needsFetching = useFeatures(
    useMemo(
      (): Question<boolean> => async (engine) =>
        layerIn(setup.dictionary) !== undefined && (await engine.pendingDownloads(setup, FETCH)).length > 0,
      [setup],
    ),
  );
  if (!needsFetching.isCurrent) return null;
  if (needsFetching.value) {
    return (
      <div className="card">
        <JobStatus kind="fetch" setup={setup} action="Download them" onStart={() => runJob(setup, FETCH, "ask")}>
          This feature belongs to a set of transcoders that has not been downloaded yet.
        </JobStatus>
      </div>
    );
  }
  const action =
    fault.name === "InputError" && isOwnSetup ? (
      <Button onPress={() => showView("features", {})}>Use the study’s set-up</Button>
    ) : (
      <Button onPress={askAgain}>Try again</Button>
    );
  return (
    <Notice tone="fault" title="These features cannot be shown" actions={action}>
      {fault.message}
    </Notice>
  );
}
