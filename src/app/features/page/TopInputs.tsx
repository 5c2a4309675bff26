import type { ReactNode } from "react";
import type { TopInput } from "../../../methods/features/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { activation, visible } from "../../format.ts";
import { JobStatus } from "../JobStatus.tsx";
import { runJob } from "../jobs.ts";
import { whyNoActivity } from "./Examples.tsx";
import type { Shown } from "./FeaturePage.tsx";

function Ranking({ title, inputs, largest }: { title: string; inputs: TopInput[]; largest: number }): ReactNode {
  return (
    <div data-promotes>
      <h3 className="eyebrow">{title}</h3>
      {inputs.length === 0 && <p className="small">It fires on none.</p>}
      <ol>
        {inputs.map(([text, value], rank) => (
          <li key={rank} style={{ backgroundSize: `${(100 * value) / largest}% 100%` }}>
            <bdi title={text}>{visible(text)}</bdi> <span className="number">{activation(value)}</span>
          </li>
        ))}
      </ol>
    </div>
  );
}

export function TopInputs({ shown: { words, vocabulary, activity, opened } }: { shown: Shown }): ReactNode {
  const lists = Object.entries({ corpus: words, vocabulary });
  const largest = Math.max(...lists.flatMap(([, inputs]) => inputs ?? []).map(([, value]) => value));
  return (
    <ChartFrame
      title="Top words"
      drawn={false}
      summary="The different words on which it fires most, each with its largest activation."
      caveat="A word’s context counts too. A feature that needs one may fire on no token alone, or on odd ones."
      empty={!words && !vocabulary && whyNoActivity(activity)}
      rows={() =>
        lists.flatMap(([among, inputs]) => (inputs ?? []).map(([text, value]) => ({ among, text, activation: value })))
      }
    >
      {() => (
        <div className="token-effects top-inputs">
          {words && <Ranking title="In the corpus" inputs={words} largest={largest} />}
          {vocabulary ? (
            <Ranking title="Tokens alone" inputs={vocabulary} largest={largest} />
          ) : (
            <div>
              <h3 className="eyebrow">Tokens alone</h3>
              <JobStatus
                kind="vocabulary"
                setup={opened.setup}
                action="Try every token"
                onStart={() => runJob(opened.setup, { is: "vocabulary" }, "ask")}
              >
                Runs the model’s whole vocabulary, once for all features. Without a GPU that can take an hour or more.
                If you stop, it later goes on from there.
              </JobStatus>
            </div>
          )}
        </div>
      )}
    </ChartFrame>
  );
}
