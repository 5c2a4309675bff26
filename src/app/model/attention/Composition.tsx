import { format } from "d3-format";
import type { ReactNode } from "react";
import type { Head, Pair } from "../../../methods/attention/rankings.ts";
import { type CircuitsResult, headName, type Mode } from "../../../methods/attention/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import type { Rows } from "../../charts/csv.ts";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { type Line, LineChart, type Point } from "../../charts/LineChart.tsx";
import type { Tip } from "../../charts/Tooltip.tsx";
import { Segments } from "../../ui/Choice.tsx";
import { Term } from "../../ui/Term.tsx";
import { form } from "./form.ts";

interface Props {
  result: CircuitsResult;
  /** The strongest first. */
  pairs: Pair[];
  mode: Mode;
  head: Head;
}

const INPUTS = { Q: "queries", K: "keys", V: "values" };
const MODES = (["Q", "K", "V"] as const).map((mode) => [mode, mode] as const);
const NONE = "Composition needs two layers. Choose more, and press Run.";
const written = format(".3f");

const isSame = (a: Head, b: Head): boolean => a[0] === b[0] && a[1] === b[1];
const pairName = ({ from, to }: Pair): string => `${headName(...from)} into ${headName(...to)}`;

function tipOf(pair: Pair, { baseline }: CircuitsResult): Tip {
  return {
    title: pairName(pair),
    facts: [
      ["Score", written(pair.score)],
      ["Times random", (pair.score / baseline).toFixed(2)],
    ],
  };
}

function rowsOf(pairs: Pair[], mode: Mode, { baseline }: CircuitsResult): Rows {
  return pairs.map(({ from: [fromLayer, fromHead], to: [toLayer, toHead], score }) => ({
    mode,
    fromLayer,
    fromHead,
    toLayer,
    toHead,
    score,
    baseline,
  }));
}

export function LayerPairs({ result, pairs, mode, head }: Props): ReactNode {
  const [writers, readers] = [result.layers.slice(0, -1), result.layers.slice(1)];
  const best = readers.map(() => writers.map((): Pair | undefined => undefined));
  const cellOf = ({ from, to }: Pair): [number, number] => [readers.indexOf(to[0]), writers.indexOf(from[0])];
  for (const pair of pairs) {
    const [row, column] = cellOf(pair);
    best[row][column] ??= pair;
  }
  const own = pairs.find(({ to }) => isSame(to, head));
  return (
    <ChartFrame
      title="Composition"
      controls={
        <Segments
          label="The later head’s input"
          value={mode}
          options={MODES}
          onChange={(chosen) => form.edit({ mode: chosen })}
        />
      }
      summary={
        <>
          For each two layers, the highest <Term name="Composition score">score</Term> of a head’s output into a later
          head’s {INPUTS[mode]}. {pairs.length > 0 && `${pairName(pairs[0])} leads, at ${written(pairs[0].score)}.`}
        </>
      }
      caveat={
        "A high score says that the weights allow a connection, not that any text uses it. " +
        "Patch the path to test that. The CSV has every pair of heads."
      }
      empty={pairs.length === 0 && NONE}
      rows={() => rowsOf(pairs, mode, result)}
    >
      {(width) => (
        <HeatGrid
          label="The strongest pair of each two layers"
          width={width}
          rows={{ title: "Layer that reads", labels: readers.map(String) }}
          columns={{ title: "Layer that writes", labels: writers.map(String) }}
          values={best.map((row) => row.map((pair) => pair?.score ?? null))}
          scale={{ title: `${mode}-composition`, domain: [0, pairs[0].score], format: written }}
          cellHeight={Math.max(11, Math.min(28, Math.floor(290 / readers.length)))}
          cellWidths={[8, 60]}
          tip={(row, column) => tipOf(best[row][column] ?? pairs[0], result)}
          chosen={own && cellOf(own)}
          onChoose={(row, column) => form.edit({ head: best[row][column]?.to })}
        />
      )}
    </ChartFrame>
  );
}

export function Partners({ result, pairs, mode, head }: Props): ReactNode {
  const { layers, baseline, heads } = result;
  const earlier = pairs.filter(({ to }) => isSame(to, head));
  const later = pairs.filter(({ from }) => isSame(from, head));
  const others = new Map<Point, Head>();
  const pointsOf = (own: Pair[], other: "from" | "to"): Point[] =>
    own.map((pair) => {
      const [layer, index] = pair[other];
      // A layer's heads stand side by side.
      const x = layer + 0.6 * ((index + 0.5) / heads[0].length - 0.5);
      const point = { x, y: pair.score, tip: tipOf(pair, result) };
      others.set(point, pair[other]);
      return point;
    });
  const ends: [number, number] = [layers[0] - 0.5, layers[layers.length - 1] + 0.5];
  const lines: Line[] = [
    { name: `Into its ${INPUTS[mode]}`, style: "points", points: pointsOf(earlier, "from") },
    { name: `From it, into later ${INPUTS[mode]}`, style: "points", points: pointsOf(later, "to") },
    { name: "Random circuits", style: "reference", points: ends.map((x) => ({ x, y: baseline })) },
  ];
  const most = Math.max(baseline, earlier[0]?.score ?? 0, later[0]?.score ?? 0);
  return (
    <ChartFrame
      title={`The partners of ${headName(...head)}`}
      summary={
        `Its ${mode}-composition with each earlier and later head.` +
        (earlier.length > 0
          ? ` Its ${INPUTS[mode]} read most from ${headName(...earlier[0].from)}, at ${written(earlier[0].score)}.`
          : "")
      }
      caveat={
        `Random circuits score ${written(baseline)}, ` +
        `and this model’s median pair ${written(pairs[pairs.length >> 1]?.score ?? 0)}. Where heads write most ` +
        "strongly in directions that few heads read, most pairs lie below random; compare them with each other."
      }
      empty={pairs.length === 0 && NONE}
      rows={() => rowsOf([...earlier, ...later], mode, result)}
    >
      {(width) => (
        <LineChart
          label="Composition with the other heads"
          width={width}
          height={310}
          x={{ title: "The other head’s layer", domain: ends, isWhole: true }}
          y={{ title: `${mode}-composition`, domain: [0, 1.08 * most] }}
          lines={lines}
          onChoose={(_, point) => form.edit({ head: others.get(point) })}
        />
      )}
    </ChartFrame>
  );
}
