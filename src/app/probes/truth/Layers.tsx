import type { ReactNode } from "react";
import { READER_NAMES, READER_TITLES } from "../../../methods/truth/names.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { score } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { truthForm } from "./form.ts";
import { columnsOf, readerOf, TASKS, type View } from "./view.tsx";

export function Layers(view: View): ReactNode {
  const { result, on, task } = view;
  const { layers } = result;
  const { readers } = result.datasets[on];
  const chosen = readerOf(view);
  const lines = readers.map((each): Line => {
    const figures = each.layer === null ? layers.map(() => each.scores[on][task]) : each.byLayer.map((at) => at[task]);
    return {
      name: READER_TITLES[each.reader],
      look: READER_NAMES.indexOf(each.reader),
      points: figures.flatMap((figure, i) =>
        figure ? { x: layers[i], y: figure.value, interval: each === chosen ? figure.interval : null } : [],
      ),
    };
  });
  const chance: Line = { name: "Chance", style: "reference", points: layers.map((x) => ({ x, y: 0.5 })) };
  const least = Math.min(0.4, ...lines.flatMap(({ points }) => points.map(({ y, interval }) => interval?.[0] ?? y)));
  return (
    <ChartFrame
      title="By layer"
      summary={
        `How well ${task === "neither" ? "“neither” is told from the rest" : "true is told from false"} on the ` +
        "test statements. The band is the chosen reader’s 95% interval."
      }
      caveat={
        "Each probe’s layer was chosen on other statements, so it need not be the highest here. " +
        "The two baselines read no layer, and so are level."
      }
      controls={
        <Segments
          label="Distinction"
          value={task}
          options={TASKS}
          onChange={(shown) => truthForm.edit({ task: shown })}
        />
      }
      rows={() =>
        readers.flatMap(({ reader, byLayer }) =>
          byLayer.map(({ trueFalse, neither }, i) => ({
            reader,
            layer: layers[i],
            ...columnsOf("trueFalse", trueFalse),
            ...columnsOf("neither", neither),
          })),
        )
      }
    >
      {(width) => (
        <LineChart
          label="AUROC by layer"
          width={width}
          lines={[...lines.filter(({ points }) => points.length > 0), chance]}
          x={{ title: "Layer", isWhole: true }}
          y={{ title: "AUROC", domain: [Math.floor(least * 10) / 10, 1], format: score }}
        />
      )}
    </ChartFrame>
  );
}
