import "./page.css";
import { type ReactNode, useEffect, useMemo } from "react";
import type { FeaturePage as Page } from "../../../../workers/views/features.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { askAgain, type Question, useFeatures } from "../engine.ts";
import type { Opened } from "../FeaturesView.tsx";
import { JobStatus } from "../JobStatus.tsx";
import { forgetEnded, runJob } from "../jobs.ts";
import { go } from "../setup.ts";
import { ActivationHistogram } from "./ActivationHistogram.tsx";
import { Examples } from "./Examples.tsx";
import { FeatureHead } from "./FeatureHead.tsx";
import { LiveText } from "./LiveText.tsx";
import { Family, Neighbours } from "./Relatives.tsx";
import { TokenEffects } from "./TokenEffects.tsx";
import { TopInputs } from "./TopInputs.tsx";

/** A page with the dictionary that it is of. */
export type Shown = Page & { opened: Opened };

const lacksWeights = ({ logits, neighbours, tree }: Page): boolean => !logits || !neighbours || !tree;

interface Props {
  opened: Opened;
  /** Null while another dictionary is being opened. */
  feature: number | null;
  text: string;
  /** Stands under the page's head. */
  children: ReactNode;
}

export function FeaturePage({ opened, feature, text, children }: Props): ReactNode {
  const question = useMemo(
    (): Question<Shown> | null =>
      feature === null ? null : async (engine) => ({ ...(await engine.page(opened.setup, feature)), opened }),
    [opened, feature],
  );
  const { value: shown, fault } = useFeatures(question);

  const isLacking = shown && lacksWeights(shown);
  useEffect(() => {
    forgetEnded("page", "explain");
    if (shown && isLacking) void runJob(shown.opened.setup, { is: "page", feature: shown.feature }, "wait");
  }, [shown?.opened, shown?.feature, isLacking]);

  if (!shown) {
    const action =
      fault?.name === "InputError" ? (
        <Button onPress={() => go({ feature: 0 })}>Open feature 0</Button>
      ) : (
        <Button onPress={askAgain}>Try again</Button>
      );
    return (
      <div className="feature-page">
        {fault && (
          <Notice tone="fault" actions={action}>
            {fault.message}
          </Notice>
        )}
      </div>
    );
  }
  const { isVisual } = shown.opened;
  return (
    <div className="feature-page" data-feature={shown.feature}>
      <FeatureHead shown={shown} />
      {children}
      {isLacking && (
        <div className="card">
          <JobStatus
            kind="page"
            setup={shown.opened.setup}
            action="Compute them"
            onStart={() => runJob(shown.opened.setup, { is: "page", feature: shown.feature }, "ask")}
          >
            This feature’s {!isVisual && "effects on tokens and its "}relatives come from the weights.
          </JobStatus>
        </div>
      )}
      {!isVisual && <LiveText shown={shown} text={text} />}
      <div className="feature-columns">
        <div>
          <Examples shown={shown} />
          <Family shown={shown} />
          <Neighbours shown={shown} />
        </div>
        <div>
          {!isVisual && <TopInputs shown={shown} />}
          {!isVisual && <TokenEffects logits={shown.logits} />}
          <ActivationHistogram activity={shown.activity} isVisual={isVisual} />
        </div>
      </div>
    </div>
  );
}
