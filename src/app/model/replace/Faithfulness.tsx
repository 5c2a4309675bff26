/** The replacement model's predictions, between the model's own and those of one without these sublayers. */
import { mean } from "d3-array";
import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { Fidelity, StandInFigures } from "../../../methods/replacement/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { activation, count, percent, share } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { example } from "./form.ts";

export function titleOf({ kind, isCrossLayer }: StandInFigures): string {
  return { transcoders: isCrossLayer ? "Cross-layer" : "Transcoders", molt: "MOLTs", lorsa: "Lorsas" }[kind];
}

export function Faithfulness({ spec, result }: Outcome<"replace">): ReactNode {
  const { tokens, texts, errors, agreement, kl, crossEntropy, clean, last, zeroed, mlp, attention, notes } = result;
  const without = [attention && "attention", mlp && "MLPs"].filter(Boolean).join(" or ");
  const runs: [string, Fidelity][] = [
    ["The model", { agreement: 1, kl: 0, crossEntropy: clean }],
    ["Replacement", { agreement, kl, crossEntropy }],
    ["At last tokens", { ...last, crossEntropy: null }],
    [`No ${without}`, zeroed],
  ];
  const sets = [attention ?? [], mlp ?? []].flat();
  const isExample = mlp && spec.transcoders === undefined;
  const isHeldOut = spec.prompts === example.prompts && spec.set === example.set;
  return (
    <ChartFrame
      title="How much of the model is left?"
      className="replace-figures"
      drawn={false}
      summary={
        <>
          With{" "}
          {errors.length > 0 ? (
            <>
              <Term name="Error term">error terms</Term> in {counted(errors.length, "layer")}
            </>
          ) : (
            <>
              no <Term name="Error term">error terms</Term>
            </>
          )}
          , it picks the model’s next token after <strong>{percent(agreement)}</strong> of {counted(tokens, "token")},
          in {counted(texts, "text")}.
        </>
      }
      caveat={[
        isExample
          ? "The example’s transcoders are tiny, and know only prompts about capitals." +
            (isHeldOut
              ? " These texts were held out, but begin as the training texts do, " +
                "so the last tokens are the fairer test."
              : "")
          : "The figures hold for text like this, and flatter a set that was trained on it.",
        ...notes,
      ].join(" ")}
      rows={() => runs.map(([run, figures]) => ({ run, ...figures, crossEntropy: figures.crossEntropy ?? undefined }))}
    >
      {() => (
        <>
          <Figures label="Scores of each run">
            <TableHead
              columns={[
                "Run",
                "Top-1 agreement",
                { title: "KL (nats)", term: "KL divergence" },
                { term: "Cross-entropy" },
              ]}
            />
            <tbody>
              {runs.map(([run, figures], i) => (
                <tr key={run} data-chosen={i === 1} data-part={i === 2}>
                  <th scope="row">{run}</th>
                  <td className="number">{share(figures.agreement)}</td>
                  <td className="number">{figures.kl.toFixed(2)}</td>
                  <td className="number">{figures.crossEntropy?.toFixed(2) ?? "–"}</td>
                </tr>
              ))}
            </tbody>
          </Figures>
          <Figures label="Features in each layer">
            <TableHead
              columns={[
                "In each layer",
                "Features",
                { title: "Active (L0)", term: "Active features" },
                { title: "Dead", term: "Dead feature" },
              ]}
            />
            <tbody>
              {sets.map((set) => (
                <tr key={set.kind}>
                  <th scope="row">{titleOf(set)}</th>
                  <td className="number">{count(mean(set.layers, ({ features }) => features) ?? 0)}</td>
                  <td className="number">{activation(set.l0)}</td>
                  <td className="number">{share(set.dead)}</td>
                </tr>
              ))}
            </tbody>
          </Figures>
        </>
      )}
    </ChartFrame>
  );
}
