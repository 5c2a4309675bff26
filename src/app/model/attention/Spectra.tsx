import type { ReactNode } from "react";
import type { Head } from "../../../methods/attention/rankings.ts";
import { type CircuitsResult, type HeadCircuits, headName } from "../../../methods/attention/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { HeatGrid } from "../../charts/HeatGrid.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { amount, percent, score } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { form } from "./form.ts";

export function Copying({ result: { layers, heads }, head }: { result: CircuitsResult; head: Head }): ReactNode {
  return (
    <ChartFrame
      title="Copying scores"
      summary={
        <>
          How far each head’s <Term name="OV circuit" /> writes back what it reads: 1 copies it, and −1 writes its
          opposite. Choose a head to see its partners and its spectra.
        </>
      }
      caveat={
        "It is the sum of the eigenvalues over the sum of their sizes, in the residual stream. " +
        "It does not say which tokens are copied, or whether the head attends to them."
      }
      rows={() =>
        heads.flatMap((row, i) =>
          row.map(({ copying, qk, ov }, index) => ({
            layer: layers[i],
            head: index,
            copying,
            qkNorm: qk.norm,
            qkStableRank: qk.stableRank,
            ovNorm: ov.norm,
            ovStableRank: ov.stableRank,
          })),
        )
      }
    >
      {(width) => (
        <CopyingGrid
          width={width}
          layers={layers}
          head={head}
          scores={heads.map((row) => row.map(({ copying }) => copying))}
          onChoose={(layer, index) => form.edit({ head: [layer, index] })}
        />
      )}
    </ChartFrame>
  );
}

interface GridProps {
  width: number;
  layers: number[];
  /** [layers][heads] */
  scores: number[][];
  head: Head;
  onChoose(layer: number, head: number): void;
}

export function CopyingGrid({ width, layers, scores, head, onChoose }: GridProps): ReactNode {
  return (
    <HeatGrid
      label="Each head’s copying score"
      width={width}
      rows={{ title: "Head", labels: scores[0].map((_, index) => String(index)) }}
      columns={{ title: "Layer", labels: layers.map(String) }}
      values={scores[0].map((_, index) => scores.map((row) => row[index]))}
      scale={{ title: "Copying score", domain: [-1, 1], format: score }}
      text={width / layers.length >= 44 ? (index, i) => score(scores[i][index]) : undefined}
      cellWidths={[8, 120]}
      cellHeight={24}
      chosen={[head[1], layers.indexOf(head[0])]}
      onChoose={(index, i) => onChoose(layers[i], index)}
    />
  );
}

interface Props {
  circuits: HeadCircuits;
  head: Head;
}

export function SingularValues({ circuits: { qk, ov }, head }: Props): ReactNode {
  const lines = Object.entries({ QK: qk, OV: ov }).map(([name, { singularValues }]) => ({
    name,
    points: singularValues.map((value, i) => ({ x: i + 1, y: value / (singularValues[0] || 1) })),
  }));
  return (
    <ChartFrame
      title={`The singular values of ${headName(...head)}`}
      summary={
        <>
          The {qk.singularValues.length} largest <Term name="Singular value">singular values</Term>. Its{" "}
          <Term name="QK circuit" /> has the weight of {amount(qk.stableRank)} directions as strong as its first, and
          its OV circuit of {amount(ov.stableRank)}.
        </>
      }
      caveat="A strong direction matters only if the residual stream ever points along it."
      rows={() => qk.singularValues.map((value, i) => ({ rank: i + 1, qk: value, ov: ov.singularValues[i] }))}
    >
      {(width) => (
        <LineChart
          label="Singular values"
          width={width}
          x={{ title: "Rank", isWhole: true }}
          y={{ title: "Share of the largest", domain: [0, 1], format: percent }}
          lines={lines}
        />
      )}
    </ChartFrame>
  );
}

export function Eigenvalues({ circuits: { eigenvalues, copying }, head }: Props): ReactNode {
  const reach = 1.1 * Math.hypot(...eigenvalues[0]) || 1;
  const side = (name: string, isCopying: boolean): Line => ({
    name,
    style: "points",
    points: eigenvalues.filter(([real]) => real > 0 === isCopying).map(([x, y]) => ({ x, y })),
  });
  return (
    <ChartFrame
      title={`The eigenvalues of ${headName(...head)}`}
      summary={
        <>
          The {eigenvalues.length} largest <Term name="Eigenvalue">eigenvalues</Term> of its OV circuit. Over all of
          them, its copying score is {score(copying)}.
        </>
      }
      caveat={
        "A random matrix fills a disc around 0. " +
        "Eigenvalues miss whatever a head moves into other directions than it read."
      }
      rows={() => eigenvalues.map(([real, imaginary]) => ({ real, imaginary }))}
    >
      {(width) => (
        <LineChart
          label="Eigenvalues in the complex plane"
          width={width}
          x={{ title: "Real part", domain: [-reach, reach] }}
          y={{ title: "Imaginary part", domain: [-reach, reach] }}
          lines={[side("Copies", true), side("Suppresses", false)]}
        />
      )}
    </ChartFrame>
  );
}
