import type { ReactNode } from "react";
import type { Comparison } from "../../../methods/steering/result.ts";
import type { Draft } from "../draft.ts";
import { Answer } from "./Answer.tsx";
import { ArmsPlot } from "./ArmsPlot.tsx";
import type { Point } from "./points.ts";
import { Continuations, ScoreTable } from "./Tables.tsx";

type Choice = Pick<Draft, "point" | "measure">;

export function Findings({
  result,
  choice: { point, measure },
  onChoose,
}: {
  result: Comparison;
  choice: Choice;
  onChoose(change: Choice): void;
}): ReactNode {
  const { points, setup } = result;
  const middle = setup.norms[Math.floor(setup.norms.length / 2)];
  const chosen =
    points[point ?? points.findIndex(({ arm, norm }) => arm === "coarse + fine" && norm === middle)] ?? points[0];
  const choosing = { result, chosen, onChoose: (each: Point) => onChoose({ point: points.indexOf(each) }) };
  return (
    <>
      <Answer result={result} />
      <div className="uneven-pair">
        <ArmsPlot
          {...choosing}
          wantsWords={measure === "words"}
          onMeasure={(byWords) => onChoose({ measure: byWords ? "words" : undefined })}
        />
        <Continuations {...choosing} />
      </div>
      <ScoreTable {...choosing} />
    </>
  );
}
