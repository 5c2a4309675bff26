import type { ReactNode } from "react";
import { version } from "../../../package.json";
import { EXAMPLE, EXAMPLE_SPEC } from "../../experiments/example.ts";
import { DialogButton } from "../diagnostics/DialogButton.tsx";
import { DEPLOYMENT } from "../site/meta.ts";
import { usesExampleDictionary } from "../study/readings.ts";
import { useStudy } from "../study/state/store.ts";
import { GemmaTerms } from "./GemmaTerms.tsx";

export function Footer({ withNotes }: { withNotes: boolean }): ReactNode {
  return (
    <footer className="footer shell-width small">
      {withNotes && <Notes />}
      <div className="colophon">
        <span>Loupe {version}</span>
        <DialogButton opens="Speed test" look="quiet" />
        <DialogButton opens="Diagnostics" look="quiet" />
      </div>
    </footer>
  );
}

/** Only on what the study uses. */
function Notes(): ReactNode {
  const spec = useStudy(({ shown, spec }) => shown?.spec ?? spec);
  const hasPrompts = spec.prompts === EXAMPLE.prompts;
  const hasDictionary = usesExampleDictionary(spec);
  return (
    <div className="footer-notes">
      {(hasPrompts || hasDictionary) && (
        <section>
          <h2 className="eyebrow">The example</h2>
          <p>
            {hasPrompts && "Its 500 prompts are model-written and model-labelled. "}
            {hasDictionary && (
              <>
                Its two sparse autoencoders are small teaching dictionaries, trained on 693,000 tokens enriched with
                text about France and holding none of its prompts. They explain 78% and 83% of the variance at their
                hook, and are not Gemma Scope.
              </>
            )}
          </p>
        </section>
      )}
      {(hasDictionary || spec.model === EXAMPLE_SPEC.model) && (
        <section>
          <h2 className="eyebrow">The model</h2>
          <p>
            Gemma 3 270M, by Google, in its Q4_K_M quantisation. <GemmaTerms />{" "}
            {DEPLOYMENT && (
              <a href="NOTICE.txt" target="_blank" rel="noreferrer">
                This site’s notices
              </a>
            )}
          </p>
        </section>
      )}
      <section>
        <h2 className="eyebrow">Your text</h2>
        <p>
          Everything is computed and stored in this browser. A link holds your prompts, so whoever has it can read them.
        </p>
      </section>
    </div>
  );
}
