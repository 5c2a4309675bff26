import "../../steer/steer.css";
import { greatest } from "d3-array";
import { STEERING_EXAMPLES } from "../../../experiments/examples/steering.ts";
import { bounds, count, score } from "../../format.ts";
import { AnchorTable } from "../../steer/AnchorTable.tsx";
import { gain } from "../../steer/numbers.ts";
import { SideBySide } from "../../steer/write/Texts.tsx";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Term } from "../../ui/Term.tsx";
import { named, type Page } from "../example.ts";
import { Choice } from "../figures/Choice.tsx";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

const [{ feature: steered, strength }] = STEERING_EXAMPLES.sweep.spec.steer;

export const Steering: Page = ({ example: { study, sweep, tests } }) => {
  const steeredRows = sweep.rows.slice(1);
  const [multiple, setMultiple] = useControl("multiple", steeredRows[0].multiple);
  const row = Math.max(
    0,
    steeredRows.findIndex((each) => each.multiple === multiple),
  );
  const [read, setRead] = useControl("feature", null);
  const tested = tests.anchors.map((test) => ({ ...study.coarse.find(({ index }) => index === test.index), ...test }));
  const sharpest = greatest(tested, ({ selectivity }) => selectivity) ?? tested[0];
  const strongest = greatest(tested, ({ effect }) => effect.probe.mean) ?? tested[0];
  const wordiest = greatest(tested, ({ effect }) => effect.words?.mean) ?? tested[0];
  const texts = tested.find(({ index }) => index === read)?.texts;
  return (
    <>
      <Reading>
        <p>
          A thermometer detects a warm room, but pushing its needle up warms nothing. So far we have only read features.
          To learn whether one can <em>cause</em> anything, we have to change it.
        </p>
        <p>
          <Term name="Steering" /> adds a feature’s direction to the residual stream at every token, while the model
          writes. No word of the prompt changes, and the model is not retrained.
        </p>
        <p>
          One text is an anecdote. So each anchor was also added to {count(tests.setup.prompts.length)} neutral
          openings, and its texts were given a <Term name="Concept score">concept score</Term>. It must also beat an
          equal push in a random direction.
        </p>
      </Reading>
      <Try>
        <li>Step up the strength. When does France take over? When does the text fall apart?</li>
        <li>
          <b>Read</b> the texts of {named(sharpest)}, the most selective anchor, and then those of {named(strongest)}.
        </li>
      </Try>
      <Figures>
        <SideBySide result={sweep} chosen={steeredRows[row]}>
          <Choice
            label={`${named({ index: steered })} added, in multiples of ${count(strength)}`}
            options={steeredRows.map((each) => `${each.multiple}×`)}
            chosen={row}
            onChoose={(chosen) => setMultiple(steeredRows[chosen].multiple)}
          />
        </SideBySide>
        <AnchorTable
          anchors={study.coarse}
          tests={tests}
          actionTitle="Texts"
          action={({ index }) => (
            <Button
              look="quiet"
              aria-label={`Read the texts of ${featureName("coarse", index)}`}
              aria-expanded={index === read}
              onPress={() => setRead(index === read ? null : index)}
            >
              Read
            </Button>
          )}
        >
          {read !== null && texts && (
            <div className="anchor-texts">
              <h3 className="eyebrow">Steered with {featureName("coarse", read)}; what they say may be false</h3>
              {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard. */}
              <ul className="steer-texts" aria-label="Steered texts" tabIndex={0}>
                {texts.map((text, i) => (
                  <li key={i} className="passage" dir="auto">
                    <span className="given">{tests.setup.prompts[i]}</span>
                    {text}
                  </li>
                ))}
              </ul>
            </div>
          )}
        </AnchorTable>
      </Figures>
      <Answer to="Does the best detector steer best?">
        Not here. {named(sharpest)} has a selectivity of {score(sharpest.selectivity ?? 0)}, and a concept gain of{" "}
        {gain(sharpest.effect.probe.mean)} ({bounds(sharpest.effect.probe, gain)}). {named(strongest)} gains{" "}
        {gain(strongest.effect.probe.mean)}.{" "}
        {wordiest !== strongest &&
          `Count words such as “Paris” instead, and ${named(wordiest)} wins: the measure matters too. `}
        Even a clear gain shows only what a feature <em>can</em> do when pushed, not that the model uses it when left
        alone.
      </Answer>
    </>
  );
};
