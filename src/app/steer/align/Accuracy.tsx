import type { ReactNode } from "react";
import { counted, wholePercent } from "../../../common/text.ts";
import {
  type AlignResult,
  ARM_TITLES,
  type EvaluateAlignmentResult,
  type InterchangeArm,
} from "../../../methods/alignment/result.ts";
import { type Bar, Bars } from "../../charts/Bars.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { amount, percent } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";

export function Accuracy({ result }: { result: EvaluateAlignmentResult | AlignResult }): ReactNode {
  const arms = Object.entries(ARM_TITLES).map(([arm, name]) => ({ name, ...result.scores[arm as InterchangeArm] }));
  const all = "training" in result ? [...arms, { name: "On training pairs", ...result.training }] : arms;
  const bars = all.map(
    ({ name, accuracy, interval, probability }, i): Bar => ({
      name,
      interval,
      value: accuracy,
      look: i === 0 ? 0 : i < arms.length ? 1 : 2,
      tip: {
        title: name,
        facts: [
          ["Accuracy", percent(accuracy)],
          ["95% interval", interval.map(wholePercent).join(" to ")],
          ["The answer’s mean probability", amount(probability)],
        ],
      },
    }),
  );
  return (
    <ChartFrame
      title="Interchange accuracy"
      summary={
        <>
          How often an <Term name="Interchange">interchange</Term> gives the{" "}
          <Term name="Counterfactual answer">counterfactual answer</Term>, on{" "}
          {counted(result.evaluated, "training" in result ? "held-out pair" : "pair")}. Lines are 95% intervals.
        </>
      }
      caveat={
        "High accuracy shows that this swap can steer the answer. It does not show that the model uses the " +
        "subspace by itself, that no other would do, or that it holds nothing else."
      }
      rows={() =>
        all.map(({ name, accuracy, interval: [low, high], probability }) => ({
          swap: name,
          accuracy,
          low,
          high,
          probability,
        }))
      }
    >
      {(width) => (
        <Bars
          label="Interchange accuracy"
          title="Pairs with the counterfactual answer"
          width={width}
          bars={bars}
          format={wholePercent}
          reach={1}
        />
      )}
    </ChartFrame>
  );
}
