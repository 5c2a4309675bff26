import "../../study/verdict/verdict.css";
import type { ReactNode } from "react";
import { capitalised, counted, listed } from "../../../common/text.ts";
import type { Comparison } from "../../../methods/steering/result.ts";
import { activation, score } from "../../format.ts";
import { featureName } from "../../study/target.ts";
import { EstimateCell, Figures } from "../../ui/Figures.tsx";
import { Icon } from "../../ui/Icon.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { gain, share, shareGain } from "../numbers.ts";

const AGAINST = {
  coarse: "Coarse alone",
  fine: "Fine alone",
  random: "Random",
  none: "Unsteered",
  "coarse + fine": "",
  ReFT: "ReFT, at equal norms",
  "ReFT as trained": "",
};

export function Answer({ result: { answer, reason, cautions, contrasts, setup } }: { result: Comparison }): ReactNode {
  return (
    <section className="card verdict" aria-label="Answer">
      <div className="verdict-finding">
        <p className="eyebrow">
          Does coarse plus fine steer towards <bdi>{setup.concept}</bdi> better than either alone?
        </p>
        <h2>
          <strong>{capitalised(answer)}</strong>
        </h2>
        <p>{reason}</p>
        <ul>
          {cautions.map((caution) => (
            <li key={caution} className="verdict-caution">
              <Icon name="warning" size={14} />
              {caution}
            </li>
          ))}
        </ul>
      </div>
      <div className="stack">
        <Figures label="Coarse plus fine against each other arm">
          <TableHead
            columns={[
              "Coarse + fine, minus",
              { term: "Concept score" },
              contrasts[0].difference.words && { term: "Word list" },
              { term: "Fluency" },
            ]}
          />
          <tbody>
            {contrasts.map(({ against, difference }) => (
              <tr key={against}>
                <th scope="row">{AGAINST[against]}</th>
                <EstimateCell estimate={difference.probe} write={gain} />
                <EstimateCell estimate={difference.words} write={shareGain} />
                <EstimateCell estimate={difference.logProbability} write={gain} />
              </tr>
            ))}
          </tbody>
        </Figures>
        <p className="small">
          Means and <Term name="95% interval">95% intervals</Term> over{" "}
          {counted(setup.prompts.length, "neutral prompt")}, continued by {setup.model} for{" "}
          {counted(setup.maxTokens, "token")} at <Term name="Norm">{setup.norms.length > 1 ? "norms" : "a norm"}</Term>{" "}
          of {listed(setup.norms.map(activation))}. Coarse is{" "}
          {listed(setup.coarseFeatures.map((index) => featureName("coarse", index)))}, and fine is{" "}
          {listed(setup.fineFeatures.map((index) => featureName("fine", index)))}; their{" "}
          <Term name="Cosine">cosine</Term> is {score(setup.cosine)}. The <Term name="Probe">probe</Term> reads{" "}
          {setup.probeHook}, and sorts {share(setup.probeAccuracy)} of the prompts that it was fitted to rightly.
        </p>
        {setup.reft && (
          <p className="small">
            The <Term name="ReFT" /> arm is <bdi>{setup.reft.name}</bdi>. As trained, it moves a vector that it edits by{" "}
            {activation(setup.reft.norm)} on average; at each norm, its edit is scaled to match. It edits only some of
            the prompt’s tokens, while the other arms push at every token, and it was trained on examples. So it plays
            no part in the answer.
          </p>
        )}
      </div>
    </section>
  );
}
