import type { ReactNode } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { OnScreen } from "../../charts/paper.tsx";
import { score } from "../../format.ts";
import { EstimateCell, Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { share } from "../numbers.ts";
import { type Choosing, pointName, pointRows } from "./points.ts";

export function Continuations({ result: { points, setup }, chosen }: Choosing): ReactNode {
  return (
    <ChartFrame
      title="Continuations"
      summary={
        <>
          <strong>{pointName(chosen)}</strong>: every text behind that mark.
        </>
      }
      caveat={
        <>
          A small model wrote these, and what they say may be false.
          <OnScreen> The CSV holds the texts of all marks.</OnScreen>
        </>
      }
      drawn={false}
      rows={() =>
        points.flatMap(({ arm, norm, texts }) =>
          texts.map((text, i) => ({ arm, norm, prompt: setup.prompts[i], text })),
        )
      }
    >
      {() => (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard.
        <ul className="steer-texts fades-below" aria-label="Texts" tabIndex={0}>
          {chosen.texts.map((text, i) => (
            <li key={i} className="passage" dir="auto">
              <span className="given">{setup.prompts[i]}</span>
              {text}
            </li>
          ))}
        </ul>
      )}
    </ChartFrame>
  );
}

export function ScoreTable({ result, chosen, onChoose }: Choosing): ReactNode {
  const { words, spillProbe, spillWords } = chosen.scores;
  return (
    <ChartFrame
      title="All scores"
      summary={
        <>
          Each <Term name="Arm">arm</Term> at each <Term name="Norm">norm</Term>: the mean over prompts, and its 95%
          interval. No score uses the steered features.
        </>
      }
      caveat={
        spillProbe
          ? "Each probe is fitted against the other two sets, but they still rise together where the concept and the " +
            "control are alike. Word lists tell the two apart more sharply."
          : "The study has no control, so the score may rise for anything that its baseline lacks."
      }
      drawn={false}
      rows={() => pointRows(result)}
    >
      {() => (
        <Figures label="Scores by arm and norm" className="stacked-figures long-figures">
          <TableHead
            columns={[
              "Arm and norm",
              { term: "Concept score" },
              words && { term: "Word list" },
              { term: "Fluency" },
              { term: "Repetition" },
              spillProbe && { title: "Spill, by probe", term: "Spill" },
              spillWords && { title: "Spill, by words", term: "Spill" },
            ]}
          />
          <tbody>
            {result.points.map((point) => (
              <tr key={pointName(point)} data-chosen={point === chosen}>
                <th scope="row">
                  <button
                    type="button"
                    className="choose"
                    aria-pressed={point === chosen}
                    onClick={() => onChoose(point)}
                  >
                    {pointName(point)}
                  </button>
                </th>
                <EstimateCell estimate={point.scores.probe} write={score} />
                <EstimateCell estimate={point.scores.words} write={share} />
                <EstimateCell estimate={point.scores.logProbability} write={score} />
                <EstimateCell estimate={point.scores.repetition} write={share} />
                <EstimateCell estimate={point.scores.spillProbe} write={score} />
                <EstimateCell estimate={point.scores.spillWords} write={share} />
              </tr>
            ))}
          </tbody>
        </Figures>
      )}
    </ChartFrame>
  );
}
