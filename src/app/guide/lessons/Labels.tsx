import "../../features/page/page.css";
import { type ReactNode, useState } from "react";
import type { Example } from "../../../methods/study/result.ts";
import { Examples } from "../../features/page/Examples.tsx";
import { TokenEffects } from "../../features/page/TokenEffects.tsx";
import { ShadedPrompt } from "../../study/evidence/ShadedPrompt.tsx";
import { featureName } from "../../study/target.ts";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { Term } from "../../ui/Term.tsx";
import { named, type Page, readings } from "../example.ts";
import { Choice } from "../figures/Choice.tsx";
import { Answer, Figures, Reading, Try } from "../parts.tsx";
import { useControl } from "../place.ts";

const GLIMPSE = 3;

export const Labels: Page = ({ example: { study, anchors } }) => {
  const [guesses, setGuesses] = useState<Record<number, string | undefined>>({});
  const [revealed, setRevealed] = useControl("revealed", []);
  const offered = anchors.map((page, i) => ({ ...study.coarse[i], ...page })).filter((each) => !each.firesOnControl);
  const [feature, setFeature] = useControl("feature", offered[0].index);
  const chosen = Math.max(
    0,
    offered.findIndex((each) => each.index === feature),
  );
  const { index, activity, logits, evidence } = offered[chosen];
  const { sets, maxActivation } = evidence;
  const isRevealed = revealed.includes(index);
  const [strongest] = study.coarse;
  return (
    <>
      <Reading>
        <p>
          Numbers are hard to remember, so features get <Term name="Label">labels</Term>. Someone reads the text on
          which a feature fires most, and writes down what it seems to share. Often that someone is a language model, as
          it was for the readings that you have seen in quotes.
        </p>
        <p>
          A label is a guess from a few examples. It cannot tell what the feature does when it fires weakly, on text
          that nobody tried, or to the model’s next word. Yet once it is written down, it is easily mistaken for the
          feature itself.
        </p>
      </Reading>
      <Try>
        <li>Read the prompts, and write a label.</li>
        <li>
          Press <b>Show more evidence</b>. Does your label explain the most shaded tokens? And the mid-range examples?
        </li>
        <li>Try another feature.</li>
      </Try>
      <Figures>
        <section className="card lesson-card lesson-stack" aria-label="Label a feature">
          <Choice
            label="Feature"
            options={offered.map((anchor) => featureName("coarse", anchor.index))}
            chosen={chosen}
            onChoose={(place) => setFeature(offered[place].index)}
          />
          <ol className="glimpse">
            {sets[0].top.slice(0, GLIMPSE).map((example, rank) => (
              <ShadedPrompt key={rank} example={example} maxActivation={maxActivation} />
            ))}
          </ol>
          <form
            className="label-form"
            onSubmit={(event) => {
              event.preventDefault();
              if (!isRevealed) setRevealed([...revealed, index]);
            }}
          >
            <Field label={`Your label for ${featureName("coarse", index)}`}>
              <input
                className="field"
                placeholder="It fires on…"
                value={guesses[index] ?? ""}
                onChange={({ target }) => setGuesses({ ...guesses, [index]: target.value })}
              />
            </Field>
            <Button look="primary" type="submit">
              Show more evidence
            </Button>
          </form>
          <p className="small" role="status">
            {isRevealed ? (
              <>
                Loupe’s reading is “{readings("coarse", index)}”, <Term name="Model-labelled">model-labelled</Term>.
                Test it as hard as your own. The numbers above are means over a prompt; those below are peaks.
              </>
            ) : (
              "These are its top prompts about France, each with its mean activation. What you write here is not kept."
            )}
          </p>
        </section>
        {isRevealed && (
          <div className="lesson-pair ragged">
            <Examples shown={{ activity }} />
            <TokenEffects logits={logits} />
          </div>
        )}
      </Figures>
      <Answer to="Is a label ever finished?">
        No. {named(strongest)} reads as “{readings("coarse", strongest.index)}”, which is fair. Yet its highest
        activation is on <Peak example={anchors[0].activity.top[0]} /> It also fires on “
        {strongest.evidence.sets[1].top[0].pieces.join("")}” No short phrase covers all that. Treat a label as a
        prediction, and look for the text that proves it wrong.
      </Answer>
    </>
  );
};

function Peak({ example: { pieces, activations, value } }: { example: Example }): ReactNode {
  return `the “${pieces[activations.indexOf(value)].trim()}” in “${pieces.join("")}”`;
}
