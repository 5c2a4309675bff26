/** How much the graph explains, before anyone reads it. */
import { type ReactNode, useMemo } from "react";
import { subgraphAt } from "../../../methods/graph/subgraph.ts";
import { count } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { isExample } from "./form.ts";
import type { Shown } from "./shown.ts";
import { chance } from "./words.ts";

/** `children` are buttons. */
export function Scores({ shown, children }: { shown: Shown; children?: ReactNode }): ReactNode {
  const { explored, own, features } = shown;
  const { replacement, completeness } = useMemo(() => own?.scores ?? subgraphAt(explored, 1).scores, [explored, own]);
  return (
    <section className="card graph-scores" aria-label="How much the graph explains">
      <dl>
        <div>
          <dt>
            <Term name="Replacement score">Replacement</Term>
          </dt>
          <dd className="number">{chance(replacement)}</dd>
        </div>
        <div>
          <dt>
            <Term name="Completeness score">Completeness</Term>
          </dt>
          <dd className="number">{chance(completeness)}</dd>
        </div>
      </dl>
      <div className="graph-verdict">
        <div className="graph-meter" aria-hidden="true">
          <span style={{ width: `${100 * replacement}%` }} />
        </div>
        <p>
          <strong>{chance(1 - replacement)}</strong> of the influence on the answer starts at{" "}
          <Term name="Error node">error nodes</Term>: what the <Term name="Transcoder">transcoders</Term>
          {own?.source.lorsas && (
            <>
              {" "}
              and <Term name="Lorsa">Lorsas</Term>
            </>
          )}{" "}
          fail to rebuild, and this graph cannot explain. The rest can be followed back to the prompt.{" "}
          <span className="small">
            {features &&
              (features.traced < features.active
                ? `${count(features.traced)} of ${count(features.active)} active features were traced.`
                : `All ${count(features.active)} active features were traced.`)}
            {own &&
              isExample(own.source) &&
              " The example’s transcoders were trained on prompts about capitals alone, " +
                "so a high score says nothing of other text."}
            {!own && "These scores know only the edges that the file kept, so the whole graph’s may differ."}
          </span>
        </p>
      </div>
      {children && <div className="graph-actions">{children}</div>}
    </section>
  );
}
