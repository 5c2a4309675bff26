/** What a list of interventions did. */

import type { ReactNode } from "react";
import type { Collected, InterveneResult } from "../../../methods/patching/result.ts";
import { Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { amount, count, percent, visible } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { typedOf } from "../chat.ts";

const [MOST_ROWS, FIRST_NUMBERS] = [60, 6];

export function NextToken({ result: { next, divergence } }: { result: InterveneResult }): ReactNode {
  return (
    <ChartFrame
      title="The next token"
      summary={
        <>
          The likeliest tokens with or without the <Term name="Intervention">interventions</Term>. The KL divergence
          between the two predictions is {amount(divergence)} nats, where 0 is no change.
        </>
      }
      caveat="A vector unlike any that the model meets can change its answer just by breaking it."
      rows={() => next.map(({ label, token, before, after }) => ({ token: label, id: token, before, after }))}
    >
      {(width) => (
        <Bars
          label="Probabilities of the next token"
          width={width}
          title="Probability"
          format={percent}
          legend={["After", "Before"]}
          bars={next.map(({ label, before, after }) => ({ name: visible(label), value: after, beside: before }))}
        />
      )}
    </ChartFrame>
  );
}

export function Texts({ outcome: { spec, result } }: { outcome: Outcome<"intervene"> }): ReactNode {
  const texts = Object.entries({ Before: result.before.text, After: result.after.text });
  return (
    <ChartFrame
      title="Before and after"
      summary={
        spec.maxTokens > 0
          ? `${result.model} continues the prompt twice, with the same seed.`
          : "Ask for some new tokens to see the text that follows."
      }
      caveat="Once two texts part, all that follows differs, whether or not an intervention still acts."
      drawn={false}
      rows={() => texts.map(([run, text]) => ({ run, prompt: typedOf(spec.messages ?? spec.text), text }))}
    >
      {() => (
        <div className="patch-texts">
          <h3 className="eyebrow">The prompt’s positions</h3>
          <ol start={0}>
            {result.labels.map((label, position) => (
              <li key={position}>
                <code dir="auto">{visible(label)}</code>
                <span className="small">{position}</span>
              </li>
            ))}
          </ol>
          {spec.maxTokens > 0 &&
            texts.map(([run, text]) => (
              <div key={run} data-run={run}>
                <h3 className="eyebrow">{run}</h3>
                <p dir="auto">
                  <span>{spec.messages ? `${typedOf(spec.messages)}\n` : spec.text}</span>
                  {text}
                </p>
              </div>
            ))}
        </div>
      )}
    </ChartFrame>
  );
}

export function Collections({ collected }: { collected: Collected[] }): ReactNode {
  const rows = collected.flatMap(({ intervention, hook, positions, labels, values }) =>
    values.map((numbers, i) => ({
      intervention: intervention + 1,
      hook,
      position: positions[i],
      token: labels[i],
      numbers,
    })),
  );
  // A table's header comes from its first row, and hooks differ in width.
  const widest = rows.reduce((most, { numbers }) => Math.max(most, numbers.length), 0);
  const blanks = { ...new Array(widest).fill(undefined) };
  const named = (numbers: number[]): Record<string, number> =>
    Object.fromEntries(Object.entries({ ...blanks, ...numbers }).map(([i, value]) => [`x${i}`, value]));
  return (
    <ChartFrame
      title="Collected"
      summary={
        "A vector for each chosen token. " +
        `The export has ${rows.length > MOST_ROWS ? `all ${count(rows.length)}, and ` : ""}every number.`
      }
      caveat="A collect sees the work of interventions at earlier hooks, and of those above it in the list at its own."
      drawn={false}
      empty={rows.length === 0 && "The text ended before a new token was read."}
      rows={() => rows.map(({ numbers, ...place }) => ({ ...place, ...named(numbers) }))}
    >
      {() => (
        <Figures label="Collected vectors" className="stacked-figures">
          <TableHead columns={["Hook", "Position", "Token", "Length", "Numbers"]} />
          <tbody>
            {rows.slice(0, MOST_ROWS).map(({ hook, position, token, numbers }, i) => (
              <tr key={i}>
                <th scope="row">{hook}</th>
                <td className="number">{position}</td>
                <td dir="auto">{visible(token)}</td>
                <td className="number">{amount(Math.sqrt(numbers.reduce((total, x) => total + x * x, 0)))}</td>
                <td className="number">
                  {numbers.slice(0, FIRST_NUMBERS).map(amount).join(", ")}
                  {numbers.length > FIRST_NUMBERS && ` … ${count(numbers.length)} in all`}
                </td>
              </tr>
            ))}
          </tbody>
        </Figures>
      )}
    </ChartFrame>
  );
}
