import "../../study/evidence/evidence.css";
import { format } from "d3-format";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { partName } from "../../../dictionaries/parts.ts";
import { neuronpediaPage } from "../../../methods/features/neuronpedia.ts";
import { balancedAccuracy, type Label, MAX_LABEL_LENGTH, MAX_NOTE_LENGTH } from "../../../methods/labels/label.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { activation, count, densityText } from "../../format.ts";
import { steerWith } from "../../steer/open.ts";
import { usualRow } from "../../steer/row.ts";
import { largestIn } from "../../steer/specs.ts";
import { useStudy } from "../../study/state/study.ts";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { Term } from "../../ui/Term.tsx";
import { nameOf, putLabel, readingOf, useLabels } from "../labels.ts";
import { takeArrival } from "../open.ts";
import { ExplainDialog } from "./ExplainDialog.tsx";
import type { Shown } from "./FeaturePage.tsx";

export function FeatureHead({ shown }: { shown: Shown }): ReactNode {
  const { opened, feature, activity } = shown;
  const member = opened.chain[opened.level];
  const known = useLabels((all) => all[member.id]);
  const [isExplaining, setExplaining] = useState(false);
  const heading = useRef<HTMLHeadingElement>(null);

  // A button that led here may be gone or far below. The search, the text and the map keep their focus.
  useEffect(() => {
    const { activeElement, body } = document;
    if (activeElement === body ? scrollY > 0 : activeElement?.closest(".feature-columns")) heading.current?.focus();
  }, [member.id, feature]);

  // In one column, the search stands between the top of the view and the page that was asked for.
  useEffect(() => {
    const card = heading.current?.closest("section");
    if (takeArrival() && card && card.getBoundingClientRect().top > innerHeight / 2) card.scrollIntoView();
  }, []);

  const labels = known?.byFeature.get(feature) ?? [];
  const typed = labels.find(({ origin }) => origin === "typed") ?? { feature, origin: "typed", text: "" };
  const reading = readingOf(member, feature);
  const part = partName(member.facts.partsOf, feature);
  const neuronpediaId = member.facts.neuronpediaId ?? known?.neuronpediaId;
  const { model } = opened.setup;
  const studied = useStudy((study) => largestIn(study.shown, { dictionary: member.spec, feature }));
  const row = usualRow(member.spec, feature, activity?.max || studied || 0);

  return (
    <section className="card feature-head" aria-labelledby="feature-name">
      <div>
        <h2 id="feature-name" ref={heading} tabIndex={-1}>
          {nameOf(member, feature)}
        </h2>
        {part && <p>{part}</p>}
        {labels
          .filter((label) => label !== typed)
          .map((label) => (
            <Attributed key={label.origin} label={label}>
              {label.origin === "model" && (
                <Button
                  look="quiet"
                  icon="close"
                  aria-label="Remove the model’s label"
                  onPress={() => putLabel(member.id, { feature, origin: "model", text: "" })}
                />
              )}
            </Attributed>
          ))}
        {reading && <Attributed label={{ feature, origin: "model", text: reading }} />}
      </div>
      <div className="feature-actions">
        {neuronpediaId && (
          <a href={neuronpediaPage(neuronpediaId, feature)} target="_blank" rel="noreferrer">
            On Neuronpedia
          </a>
        )}
        {!opened.isVisual && (
          <>
            <Button isDisabled={!activity} onPress={() => setExplaining(true)}>
              Label with a model…
            </Button>
            <UseIn kind="feature" cargo={{ model, row, example: activity?.top[0] }} />
            <Button look="primary" icon="sliders" onPress={() => steerWith(row, model)}>
              Steer with it
            </Button>
          </>
        )}
      </div>
      <div className="feature-notes">
        {activity && <Activity activity={activity} isVisual={opened.isVisual} />}
        <OwnLabel id={member.id} typed={typed} isReady={!!known} />
      </div>
      {isExplaining && <ExplainDialog shown={shown} onClose={() => setExplaining(false)} />}
    </section>
  );
}

function Activity({ activity, isVisual }: { activity: NonNullable<Shown["activity"]>; isVisual: boolean }): ReactNode {
  return (
    <dl className="figures">
      <div>
        <dt>
          <Term name="Density" />
        </dt>
        <dd>{densityText(activity.density)}</dd>
      </div>
      <div>
        <dt>Active {isVisual ? "patches" : <Term name="Token">tokens</Term>}</dt>
        <dd>{count(activity.count)}</dd>
      </div>
      <div>
        <dt>
          Largest <Term name="Activation">activation</Term>
        </dt>
        <dd>{activation(activity.max)}</dd>
      </div>
    </dl>
  );
}

/** `id` is the dictionary's. */
function OwnLabel({ id, typed, isReady }: { id: string; typed: Label; isReady: boolean }): ReactNode {
  return (
    <>
      <Field label="Your label">
        <input
          className="field"
          dir="auto"
          placeholder="What it fires on"
          maxLength={MAX_LABEL_LENGTH}
          disabled={!isReady}
          value={typed.text}
          onChange={({ target }) => putLabel(id, { ...typed, text: target.value })}
        />
      </Field>
      <Field label="Your note">
        <textarea
          className="field"
          dir="auto"
          rows={1}
          placeholder="Kept in this browser"
          maxLength={MAX_NOTE_LENGTH}
          disabled={!isReady}
          value={typed.note ?? ""}
          onChange={({ target }) => putLabel(id, { ...typed, note: target.value || undefined })}
        />
      </Field>
    </>
  );
}

/** A label that the person did not write, with who did. */
function Attributed({
  label: { text, origin, model, score },
  children,
}: {
  label: Label;
  children?: ReactNode;
}): ReactNode {
  return (
    <p>
      “<bdi>{text}</bdi>”{" "}
      <span className="small">
        {origin === "neuronpedia" && `from Neuronpedia${model ? ", " : ""}`}
        {(origin === "model" || model) && <Term name="Model-labelled">model-labelled</Term>}
        {model && ` by ${model}`}
        {score && (
          <>
            {" · "}
            <Term name="Detection score">detection</Term> {format(".0%")(balancedAccuracy(score))} on{" "}
            {score.firing + score.silent} held-out passages
          </>
        )}
      </span>
      {children}
    </p>
  );
}
