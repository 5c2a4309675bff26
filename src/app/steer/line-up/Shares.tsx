import "./line-up.css";
import type { ReactNode } from "react";
import type { DictionarySpec } from "../../../dictionaries/settings.ts";
import type { LineUpResult } from "../../../methods/line-up/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import type { Rows } from "../../charts/csv.ts";
import { share } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { Ranking } from "./Ranking.tsx";

interface Props {
  result?: LineUpResult;
  /** Those that the result is of. */
  dictionaries: DictionarySpec[];
  model: string;
  /** What stands above the lists. */
  children?: ReactNode;
}

export function Shares({ result, dictionaries, model, children }: Props): ReactNode {
  const all = result?.dictionaries ?? [];
  // All lists share one scale.
  const longest = Math.max(...all.flatMap(({ top, random }) => [top[0].share, random.highest])) || 1;
  const rows = (): Rows =>
    all.flatMap(({ name, top, random }) =>
      top.map((each) => ({ dictionary: name, ...each, bestAtRandom: random.highest })),
    );
  return (
    <ChartFrame
      title="Which features it lines up with"
      drawn={false}
      summary={
        <>
          A feature’s <Term name="Share in a subspace">share</Term> is how much of its direction lies in the learned{" "}
          <Term name="Subspace">subspace</Term>.
          {result &&
            ` That has ${result.rank} of the ${result.width} dimensions at ${result.hook}, ` +
              `so chance gives ${share(result.chance)}.`}
        </>
      }
      caveat={
        result &&
        "Lying in the subspace does not show that a feature is used, nor whether it is raised or lowered. " +
          "Training favours directions that the model uses at all, so beating a random subspace is a low bar. " +
          "Quoted labels are guesses, and boxed tokens are those that a feature fires on most."
      }
      rows={result && rows}
    >
      {() => (
        <>
          {children}
          <div className="line-up-lists">
            {all.map((found, i) => (
              <Ranking key={i} found={found} dictionary={dictionaries[i]} model={model} longest={longest} />
            ))}
          </div>
        </>
      )}
    </ChartFrame>
  );
}
