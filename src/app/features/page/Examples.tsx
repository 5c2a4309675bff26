import { Fragment, type ReactNode } from "react";
import type { FeatureActivity } from "../../../methods/features/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { activation } from "../../format.ts";
import { ShadedPrompt } from "../../study/evidence/ShadedPrompt.tsx";
import { Term } from "../../ui/Term.tsx";
import type { Shown } from "./FeaturePage.tsx";
import { ImageExample } from "./ImageExample.tsx";

export function whyNoActivity(activity: FeatureActivity | null): string | false {
  if (!activity) return "The corpus is not indexed yet.";
  return activity.count === 0 && "This feature fires nowhere in this corpus. A larger one may show it.";
}

export function Examples({
  shown: { activity, opened },
}: {
  shown: Pick<Shown, "activity"> & Partial<Shown>;
}): ReactNode {
  const images = opened?.isVisual ? opened.setup : undefined;
  const { top = [], middle = [], max = 0 } = activity ?? {};
  const groups = [
    { title: "Top", examples: top },
    { title: "Mid-range", examples: middle },
  ];
  return (
    <ChartFrame
      title="Examples"
      drawn={false}
      summary={
        <>
          Where it fires most in the <Term name="Corpus">corpus</Term>, and a random few where it reaches 25 to 60% of
          that.
          {images && " Each is its strongest patch, then the image as the model sees it, dark where it does not fire."}
        </>
      }
      caveat={
        "Top examples show a feature at its clearest. A label should fit the mid-range too." +
        `${images ? " A patch’s vector can depend on the rest of the image." : ""}`
      }
      empty={whyNoActivity(activity)}
      rows={() =>
        groups.flatMap(({ title, examples }) =>
          examples.map(({ pieces, value }) => ({ range: title, text: pieces.join(""), peak: value })),
        )
      }
    >
      {() =>
        groups.map(({ title, examples }) => (
          <Fragment key={title}>
            <h3 className="eyebrow examples-title">
              {title}
              {examples === top && (
                <span className="shade-legend number" data-visual={images && ""}>
                  activation 0 <span /> {activation(max)}
                </span>
              )}
            </h3>
            {examples.length === 0 && (
              <p className="small">No other {images ? "image" : "passage"} peaks in that range.</p>
            )}
            <ol className={images ? "image-examples" : "examples"}>
              {examples.map((example, rank) =>
                images ? (
                  <ImageExample key={example.pieces[0]} setup={images} example={example} maxActivation={max} />
                ) : (
                  <ShadedPrompt key={rank} example={example} maxActivation={max} />
                ),
              )}
            </ol>
          </Fragment>
        ))
      }
    </ChartFrame>
  );
}
