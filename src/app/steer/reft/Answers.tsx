import { Fragment, type ReactNode } from "react";
import type { HeldOutScores } from "../../../methods/reft/result.ts";
import { titleOf } from "../../../methods/reft/settings.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { percent, score } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { TableHead } from "../../ui/TableHead.tsx";

type Run = Pick<Outcome<"reft">, "spec" | "result">;

/** Held-out prompts, continued before training and after each run's. */
export function Answers({ runs }: { runs: Run[] }): ReactNode {
  const [{ result: first }] = runs;
  // A run beside the first may be of later prompts.
  const alike = runs.filter(({ spec }) => JSON.stringify(spec.test) === JSON.stringify(runs[0].spec.test));
  const columns = [
    { title: "Before", texts: first.answers.map(({ before }) => before), scores: first.heldOut?.before },
    ...alike.map(({ spec, result }) => ({
      title: `With ${titleOf(spec)}`,
      texts: result.answers.map(({ after }) => after),
      scores: result.heldOut?.after,
    })),
  ];
  return (
    <ChartFrame
      title="Before and after"
      summary={`How ${first.model} continues prompts that were kept out of training, always taking the likeliest token.`}
      empty={first.answers.length === 0 && "Add held-out prompts below, to see what it does on new text."}
      caveat={
        "A few prompts can show a habit, but not how far it reaches or what else it spoils. " +
        "What the model writes may be false."
      }
      drawn={false}
      rows={() =>
        first.answers.map(({ text }, i) => ({
          prompt: text,
          ...Object.fromEntries(columns.map(({ title, texts }) => [title, texts[i]])),
        }))
      }
    >
      {() => (
        <table className="reft-answers">
          <TableHead
            columns={columns.map(({ title, scores }) => ({
              title: (
                <>
                  {title} {scores && <span className="small">{wordsFor(scores)}</span>}
                </>
              ),
            }))}
          />
          <tbody>
            {first.answers.map(({ text }, i) => (
              <tr key={i}>
                {columns.map(({ title, texts }, column) => (
                  <td key={title} className="passage" dir="auto">
                    <span className="given">{text}</span>
                    {column > 0 ? marked(texts[i]) : oneLine(texts[i])}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </ChartFrame>
  );
}

/** A cell may wrap after each ↵, rather than within a word. */
const oneLine = (text: string): ReactNode =>
  text.split("\n").map((line, i) => (
    <Fragment key={i}>
      {i > 0 && (
        <>
          ↵<wbr />
        </>
      )}
      {line}
    </Fragment>
  ));

/** Its leading space stays unmarked. */
function marked(text: string): ReactNode {
  const rest = text.replace(/^ +/, "");
  return (
    <>
      {text.slice(0, text.length - rest.length)}
      <mark>{oneLine(rest)}</mark>
    </>
  );
}

function wordsFor({ loss, preferred }: HeldOutScores): string {
  return `held-out loss ${score(loss)}${preferred === null ? "" : `, ${percent(preferred)} preferred`}`;
}
