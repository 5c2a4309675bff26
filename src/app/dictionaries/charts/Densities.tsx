import { bin, min, range } from "d3-array";
import { format } from "d3-format";
import type { ReactNode } from "react";
import type { Histogram } from "../../../methods/evaluation/result.ts";
import type { LiveRun } from "../../../methods/training/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { count } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { Histograms } from "./Histograms.tsx";
import type { Series } from "./series.tsx";

export interface Dense extends Series {
  features: number;
  dead: number;
  density: Histogram;
}

const TITLE = "How often features fire";
const EDGES = range(-7, 0.1, 0.25);
const share = (edge: number): string => format(".2~p")(10 ** edge);

/** A running mean never falls back to 0, so the dead are taken from the curve. */
export function binned({ density, curve }: LiveRun): Omit<Dense, keyof Series> {
  const alive = density.filter((value) => value > 0).map((value) => Math.max(Math.log10(value), EDGES[0]));
  const bins = bin().domain([EDGES[0], 0]).thresholds(EDGES.slice(1, -1))(alive);
  return {
    features: density.length,
    dead: Math.round((curve.at(-1)?.dead ?? 0) * density.length),
    density: { edges: EDGES, counts: bins.map(({ length }) => length) },
  };
}

export function Densities({ all, caveat }: { all: Dense[]; caveat: string }): ReactNode {
  const { edges } = all[0].density;
  const lowest = min(all, ({ density }) => edges[density.counts.findIndex((amount) => amount > 0)]) ?? 0;
  const first = Math.max(0, edges.indexOf(Math.min(-4, Math.floor(lowest))));
  const strips = all.map((series) => ({
    series,
    title: series.name,
    remark: `${count(series.features - series.dead)} of ${count(series.features)} alive`,
    counts: series.density.counts.slice(first),
  }));
  return (
    <ChartFrame
      title={TITLE}
      summary={
        <>
          Each feature’s <Term name="Density">density</Term>. Those right of the dashed line are{" "}
          <Term name="Dense feature">dense</Term>.
        </>
      }
      caveat={caveat}
      rows={() =>
        all.flatMap(({ name, density }) =>
          density.counts.map((features, i) => ({
            dictionary: name,
            from: 10 ** edges[i],
            to: 10 ** edges[i + 1],
            features,
          })),
        )
      }
    >
      {(width) => (
        <Histograms
          label={TITLE}
          width={width}
          strips={strips}
          format={share}
          axis="Share of vectors"
          unit="Features"
          threshold={-1}
          edges={edges.slice(first)}
          ticks={edges.slice(first).filter((edge) => edge % (width < 60 * -edges[first] ? 2 : 1) === 0)}
        />
      )}
    </ChartFrame>
  );
}
