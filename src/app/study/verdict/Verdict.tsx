import "./verdict.css";
import type { ReactNode } from "react";
import type { StudyResult } from "../../../methods/study/result.ts";
import { Icon } from "../../ui/Icon.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import type { Readings } from "../readings.ts";
import { AnchorTally } from "./AnchorTally.tsx";
import { claimsOf, headlineOf } from "./claims.ts";

interface Props {
  result: StudyResult;
  readings: Readings;
  /** Leaves out the table of claims. */
  brief?: boolean;
}

export function Verdict({ result, readings, brief }: Props): ReactNode {
  const claims = claimsOf(result);
  return (
    <section className="card verdict" aria-label="Verdict">
      <div className="verdict-finding">
        <p className="eyebrow">
          <Term name="Verdict" />
        </p>
        <h2>
          <strong data-verdict={result.verdict}>{result.verdict}</strong> <span>{headlineOf(result)}</span>
        </h2>
        <p className="verdict-reason">
          <Unbroken text={result.reason} />
        </p>
        <ul>
          {result.cautions.map((caution) => (
            <li key={caution} className="verdict-caution">
              <Icon name="warning" size={14} />
              <Unbroken text={caution} />
            </li>
          ))}
          {result.notes.map((note) => (
            <li key={note}>
              <Icon name="info" size={14} />
              {note}
            </li>
          ))}
        </ul>
      </div>
      <table className="claims" hidden={brief}>
        <TableHead className="eyebrow" columns={["What was measured", "What a label would assume"]} />
        <tbody>
          {claims.map(({ measured, assumed }) => (
            <tr key={assumed}>
              <td>{measured}</td>
              <td>{assumed}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {result.coarse.length > 0 && <AnchorTally result={result} readings={readings} />}
    </section>
  );
}

/** A line may not end at the hyphen of a feature's name. */
function Unbroken({ text }: { text: string }): ReactNode {
  return (
    <span>
      {text.split(/(\bC-\d+)/).map((part, i) =>
        i % 2 === 1 ? (
          <span key={i} className="feature-name">
            {part}
          </span>
        ) : (
          part
        ),
      )}
    </span>
  );
}
