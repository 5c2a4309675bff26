import type { ReactNode } from "react";
import { depthsOf, type LensResult } from "../../../methods/lens/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { LineChart } from "../../charts/LineChart.tsx";
import { cut } from "../../format.ts";
import { Choice, Segments } from "../../ui/Choice.tsx";
import { LAYER_AXIS } from "./Cell.tsx";
import { layerName } from "./figures.ts";
import { type Draft, lensForm } from "./form.ts";

const AVERAGED = {
  logProbability: { name: "Target", title: "Target’s log-probability" },
  logitDifference: { name: "Target − foil", title: "Target’s logit − foil’s" },
  delta: { name: "Layer’s change", title: "Change in target − foil" },
  entropy: { name: "Entropy", title: "Entropy (nats)" },
};

/** The mean over several prompts, and the choice of the one whose grid follows. */
export function Means({ result, texts, shown }: { result: LensResult; texts: string[]; shown: number }): ReactNode {
  const { averaged: wanted } = lensForm.use().draft;
  const { mean, compareMean } = result;
  if (!mean) return null;
  const options = (Object.keys(AVERAGED) as Draft["averaged"][])
    .filter((key) => mean.embedding[key])
    .map((key) => [key, AVERAGED[key].name] as const);
  const figure = mean.embedding[wanted] ? wanted : "logProbability";
  const runs: Record<string, typeof mean> = compareMean
    ? { "Left alone": mean, [result.intervened ? "With the interventions" : "Second prompts"]: compareMean }
    : { Mean: mean };
  const lines = Object.entries(runs).map(([name, run]) => ({
    name,
    points: depthsOf(run).map((row, depth) => ({ x: depth - 1, y: row[figure]?.at(-1) ?? 0 })),
  }));
  const prompts = texts.map((text, i) => [String(i), `${i + 1}. ${cut(text, 70)}`] as const);
  return (
    <>
      <ChartFrame
        title={`The mean of ${prompts.length} prompts`}
        summary="At each prompt’s last token, with its own target and foil."
        caveat="A mean may follow none of its prompts. Look at some of them below."
        rows={() =>
          lines.flatMap(({ name, points }) =>
            points.map(({ x, y }) => ({ run: name, layer: layerName(x + 1), [figure]: y })),
          )
        }
        controls={
          <Segments
            label="Figure to average"
            value={figure}
            options={options}
            onChange={(averaged) => lensForm.edit({ averaged })}
          />
        }
      >
        {(width) => (
          <LineChart
            width={width}
            lines={lines}
            label="Means by layer"
            height={200}
            x={LAYER_AXIS}
            y={{ title: AVERAGED[figure].title }}
          />
        )}
      </ChartFrame>
      <div className="tool-fields">
        <div className="wide">
          <Choice
            label="Prompt on show"
            value={String(shown)}
            options={prompts}
            onChange={(place) => lensForm.edit({ shown: Number(place), column: undefined })}
          />
        </div>
      </div>
    </>
  );
}
