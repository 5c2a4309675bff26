import "./yours.css";
import type { ReactNode } from "react";
import { EXAMPLE, EXAMPLE_SPEC } from "../../../experiments/example.ts";
import { MODELS } from "../../../storage/catalogue.ts";
import { bytes } from "../../format.ts";
import { showView } from "../../shell/view.ts";
import { steerWith } from "../../steer/open.ts";
import { usualRow } from "../../steer/row.ts";
import { dictionaryOf } from "../../steer/specs.ts";
import { ControlFlag } from "../../study/ControlFlag.tsx";
import { startBlank, startWith } from "../../study/state/editor.ts";
import { sameSetup } from "../../study/state/setup-key.ts";
import { type Shown, useStudy } from "../../study/state/study.ts";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Icon } from "../../ui/Icon.tsx";
import { named, type Page } from "../example.ts";
import { Answer, Figures, Reading } from "../parts.tsx";
import { STARTERS } from "../starters.ts";

/** The Guide keeps its place. */
function toStudy(fill?: () => Promise<void>): void {
  showView("study");
  scrollTo(0, 0);
  void fill?.();
}

/** Not the example, nor a run that came in a file. */
const isOwn = ({ spec, origin }: Shown): boolean =>
  ["computed", "stored"].includes(origin) && !sameSetup(spec, EXAMPLE_SPEC);

export const Yours: Page = ({ example: { study } }) => {
  const own = useStudy(({ shown }) => (shown && isOwn(shown) ? shown : null));
  const [strongest] = study.coarse;
  return (
    <>
      <Reading>
        <p>
          You now know each step of a study: find the selective features, look for their parts, check them against a
          control, and steer. Take a concept of your own through them.
        </p>
        <p>
          This time the model runs in your browser. The first run downloads it ({bytes(MODELS["gemma-3-270m"].size)})
          and the two dictionaries, and asks before it does. Your text stays on this computer.
        </p>
        <p>
          The dictionaries are small, and saw more text about France than about most things. A broad concept works best,
          and a NO-GO is a finding too.
        </p>
      </Reading>
      <Figures>
        <ol className="card own-steps">
          <Step title="Choose a concept, and run it" isDone={own !== null}>
            <p>
              A starter fills the set-up with a few model-written prompts. Add some of your own, and press <b>Run</b>.
              Then come back: the Guide keeps your place.
            </p>
            <Starters />
          </Step>
          <Step title="Read the evidence">
            <p>Which anchors pass your control? Read their top prompts, and think of a label for the best.</p>
            {own && (
              <>
                <p className="own-finding">
                  Your study of <bdi>“{own.spec.concept}”</bdi> is a <strong>{own.result.verdict}</strong>.{" "}
                  {own.result.reason}
                </p>
                <div className="own-actions">
                  <Button onPress={() => toStudy()}>Open your study</Button>
                </div>
              </>
            )}
          </Step>
          <Step title="Steer a text">
            <p>
              Choose an anchor, type the start of a sentence, and press <b>Write</b>. Does the text turn the way that
              your label predicts? If nothing changes, <b>Sweep strengths</b>.
            </p>
            <div className="own-actions">
              {own?.result.coarse.map(({ index, evidence, firesOnControl }) => (
                <Button
                  key={index}
                  onPress={() =>
                    steerWith(usualRow(dictionaryOf(own.spec, "coarse"), index, evidence.maxActivation), own.spec.model)
                  }
                >
                  Steer with {featureName("coarse", index)}{" "}
                  {firesOnControl && <ControlFlag flagged>control</ControlFlag>}
                </Button>
              ))}
              {!own?.result.coarse.length && (
                <Button
                  onPress={() =>
                    steerWith(
                      usualRow(EXAMPLE.coarse, strongest.index, strongest.evidence.maxActivation),
                      EXAMPLE_SPEC.model,
                    )
                  }
                >
                  Meanwhile, steer with {named(strongest)}
                </Button>
              )}
            </div>
          </Step>
        </ol>
      </Figures>
      <Answer to="What may you claim afterwards?">
        At most, that in this dictionary, on these prompts, a feature tells your concept from your control, and that
        adding it changes the text. Not that it is the model’s only way to hold the concept, nor that the model relies
        on it when left alone. Say what you measured, and let others check: <b>Share</b> gives a link to your set-up, or
        a report to hand in.
      </Answer>
    </>
  );
};

function Step({ title, isDone, children }: { title: string; isDone?: boolean; children: ReactNode }): ReactNode {
  return (
    <li>
      <h2>
        {title}{" "}
        {isDone && (
          <span className="small">
            <Icon name="check" size={13} /> Done
          </span>
        )}
      </h2>
      {children}
    </li>
  );
}

function Starters(): ReactNode {
  return (
    <div className="own-actions">
      {STARTERS.map((sets) => (
        <Button
          key={sets.concept.name}
          onPress={() =>
            toStudy(() =>
              startWith(sets, `These are the Guide’s prompts about ${sets.concept.name}. Add your own, and press Run.`),
            )
          }
        >
          Start with {sets.concept.name}
        </Button>
      ))}
      <Button onPress={() => toStudy(startBlank)}>Start blank</Button>
    </div>
  );
}
