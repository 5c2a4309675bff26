import type { ReactNode } from "react";
import type { LayerFigures, ReplaceResult } from "../../../methods/replacement/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { activation, percent } from "../../format.ts";
import { Segments } from "../../ui/Choice.tsx";
import { titleOf } from "./Faithfulness.tsx";
import { replaceForm } from "./form.ts";

const CHOICES = [
  ["unexplained", "Unexplained"],
  ["l0", "L0"],
  ["dead", "Dead"],
] as const;

const FIGURES = {
  unexplained: {
    axis: { title: "Unexplained variance", format: percent },
    summary:
      "How much of each sublayer’s output its stand-in misses: alone, and after the others’ errors have piled up.",
    caveat: "Both are measured against the model’s own output. Small errors can still change a prediction.",
  },
  l0: {
    axis: { title: "Active features on a token", format: activation },
    summary: "How many features fire on a token: alone, and after the others’ errors have piled up.",
    caveat: "Fewer are easier to read, and usually explain less.",
  },
  dead: {
    axis: { title: "Features that never fired", format: percent },
    summary: "The share of each layer’s features that fired on none of these tokens.",
    caveat: "On little text, a rare feature looks dead too.",
  },
};

export function ByLayer({ result: { attention, mlp } }: { result: ReplaceResult }): ReactNode {
  const { figure } = replaceForm.use().draft;
  const { axis, summary, caveat } = FIGURES[figure];
  const sets = [mlp ?? [], attention ?? []].flat();
  const lines = sets.flatMap((set, i): Line[] => {
    const line = (how: string, look: number, of: (layer: LayerFigures) => number | null): Line => ({
      name: sets.length > 1 ? `${titleOf(set)}, ${how.toLowerCase()}` : how,
      look: 2 * i + look,
      points: set.layers.flatMap((layer, x) => {
        const y = of(layer);
        return y === null ? [] : { x, y };
      }),
    });
    const alone = line("Alone", 0, (layer) => layer[figure]);
    return figure === "dead" ? [alone] : [alone, line("Spliced in", 1, ({ spliced }) => spliced[figure])];
  });
  const most = Math.max(...lines.flatMap(({ points }) => points.map(({ y }) => y)), 0.01);
  return (
    <ChartFrame
      summary={summary}
      caveat={caveat}
      title="By layer"
      controls={
        <Segments
          label="Figure"
          value={figure}
          options={CHOICES}
          onChange={(key) => replaceForm.edit({ figure: key })}
        />
      }
      rows={() =>
        sets.flatMap(({ kind, layers }) =>
          layers.map(({ spliced, unexplained, ...figures }, layer) => ({
            kind,
            layer,
            ...figures,
            unexplained: unexplained ?? undefined,
            splicedL0: spliced.l0,
            splicedUnexplained: spliced.unexplained ?? undefined,
          })),
        )
      }
    >
      {(width) => (
        <LineChart
          label={`${axis.title} by layer`}
          width={width}
          height={236}
          x={{ title: "Layer", isWhole: true }}
          y={{ ...axis, domain: [0, 1.08 * most] }}
          lines={lines}
        />
      )}
    </ChartFrame>
  );
}
