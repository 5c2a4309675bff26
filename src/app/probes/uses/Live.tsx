import type { ReactNode } from "react";
import { EXAMPLE_TEXT } from "../../../experiments/example.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { aroundZero } from "../../charts/colour.tsx";
import { ShadedTokens } from "../../charts/ShadedTokens.tsx";
import { score } from "../../format.ts";
import { TextField } from "../../ui/TextField.tsx";
import { marginOf } from "../charts/Projection.tsx";
import { probesForm } from "../form.ts";
import { useApplying } from "./applying.ts";
import { specOf, type WithExample } from "./probe.ts";
import { Status } from "./Status.tsx";

const MOST_CHARACTERS = 2000;

export function Live({ example, ...props }: WithExample): ReactNode {
  const { probe, label } = props;
  const { text } = probesForm.use().draft;
  const spec = text.trim() ? { ...specOf(props), texts: [text.slice(0, MOST_CHARACTERS).toWellFormed()] } : null;
  // A data set's probe may be for another model than the one chosen.
  const applying = useApplying(spec, text === EXAMPLE_TEXT ? example : undefined, probe.modelId !== null);
  const scored = spec && !applying.isWaiting ? applying.result?.texts[0] : undefined;
  const values = scored?.tokenScores.map((scores) => marginOf(scores, label)) ?? [];
  const name = probe.classes[label];
  return (
    <ChartFrame
      title="Your own text"
      controls={<UseIn kind="prompt" noun="text" cargo={{ model: props.model, text }} isQuiet />}
      summary={`Each token is scored as you type. Blue lies on the side of “${name}”.`}
      caveat={
        "A token’s vector also holds the words before it. A probe that learnt from whole texts has never seen a " +
        `single token.${text.length > MOST_CHARACTERS ? " Only the first 2,000 characters are scored." : ""}`
      }
      rows={() => scored?.tokens.map((token, i) => ({ token, score: values[i] })) ?? []}
    >
      {(width) => (
        <div className="probe-use">
          <TextField label="Text" rows={2} value={text} onChange={(typed) => probesForm.edit({ text: typed })} />
          <Status {...applying} verb="Score it" />
          {scored && (
            <>
              <ShadedTokens
                label="Scores of the tokens"
                width={width}
                values={values}
                pieces={scored.tokens}
                withValues
                scale={{ title: "Score", domain: aroundZero(values) }}
              />
              <p role="status" aria-busy={!applying.isCurrent}>
                The whole text gets <strong>“{probe.classes[scored.predicted]}”</strong>, with a probability of{" "}
                {score(scored.probabilities[scored.predicted])}.{" "}
                {scored.set.length !== 1 &&
                  probe.threshold !== null &&
                  "That is too unsure for its conformal set, so the probe abstains."}
              </p>
              {applying.result?.notes.map((note) => (
                <p key={note} className="small">
                  {note}
                </p>
              ))}
            </>
          )}
        </div>
      )}
    </ChartFrame>
  );
}
