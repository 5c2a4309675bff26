import type { ReactNode } from "react";
import { pathOf } from "../../../dictionaries/settings.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import type { InterventionSpec } from "../../../methods/reft/settings.ts";
import { parseReference } from "../../../storage/library-item.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { share } from "../../format.ts";
import { useItems } from "../../library/items.ts";
import { EXAMPLE_INTERVENTION } from "../../library/SourceSelects.tsx";
import type { Outcome } from "../../run/experiment.ts";
import { linesOfTokens } from "../../ui/token-lines.ts";

/** Rows may differ in nothing else. The usual choice goes unsaid. */
const ACTS_ON = { generation: "", prompt: " (on the prompt)", both: " (on the prompt and new tokens)" };

export function Texts({ outcome: { spec, result } }: { outcome: Outcome<"generate-batch"> }): ReactNode {
  const items = useItems((state) => state.items);
  function nameOf(named: InterventionSpec): string {
    const { id, label } = parseReference(pathOf(named));
    const name = label === EXAMPLE.reft ? EXAMPLE_INTERVENTION : (items?.find((item) => item.id === id)?.name ?? label);
    const { strength = 1, during = "generation" } = typeof named === "string" ? {} : named;
    return `${name}${strength === 1 ? "" : ` × ${strength}`}${ACTS_ON[during]}`;
  }
  const rows = spec.rows.map(({ text = "", interventions }, i) => ({
    interventions: interventions.map(nameOf).join(" + "),
    prompt: text,
    text: result.rows[i].text ?? "",
  }));
  const chancesOf = (row: number): string | undefined =>
    result.rows[row].probabilities
      ?.map((p, i) => `${linesOfTokens([spec.choices?.[i] ?? ""])} ${p < 0.0005 ? "under 0.1%" : share(p)}`)
      .join(", ");
  return (
    <ChartFrame
      title="Side by side"
      summary={
        "All rows were written in one batch, by one copy of the model. " +
        "A row’s interventions apply one after another."
      }
      caveat={
        "Interventions that were trained apart need not work together. " +
        "One text is an anecdote, and what it says may be false."
      }
      drawn={false}
      rows={() => rows}
    >
      {() => (
        <div className="steer-pair">
          {rows.map(({ interventions, prompt, text }, i) => (
            <div key={i} data-steered={interventions !== ""}>
              <h3>{interventions || "The model alone"}</h3>
              <p className="passage" dir="auto">
                <span className="given">{prompt}</span>
                {text}
              </p>
              {spec.choices && <p className="small">Their chances, if not forced: {chancesOf(i)}</p>}
            </div>
          ))}
        </div>
      )}
    </ChartFrame>
  );
}
