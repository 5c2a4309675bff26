import { extent } from "d3-array";
import type { ReactNode } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart, type Point } from "../../charts/LineChart.tsx";
import { amount, count, cut, score } from "../../format.ts";
import { NameSelect } from "./NameSelect.tsx";
import { lookOf, type Picking, type View } from "./view.ts";

interface Props extends View, Picking {
  /** The class whose boundary is drawn. */
  label: number;
  onLabel?(label: number): void;
}

const MOST_MARKS = 600;

/** How far a class's score lies above its best rival's. `scores`: one for two classes, else one for each. */
export function marginOf(scores: number | number[], label: number): number {
  const all = [scores].flat();
  return all.length === 1 ? all[0] : all[label] - Math.max(...all.toSpliced(label, 1));
}

export function Projection({
  result: { classes, rows },
  trial,
  details,
  label,
  onLabel,
  text,
  onPick,
}: Props): ReactNode {
  const every = Math.ceil(rows.length / MOST_MARKS);
  const placed = rows.map((row, i) => ({
    ...row,
    x: marginOf(trial.scores[i], label),
    y: trial.across[i],
    ...details.predictions[i],
  }));
  const texts = new Map<Point, string>();
  function pointOf({ x, y, ...row }: (typeof placed)[number]): Point {
    const facts: [string, string][] = [
      ["Label", classes[row.label]],
      ["Given", `${classes[row.predicted]}, at ${score(row.probabilities[row.predicted])}`],
      ["Score", amount(x)],
    ];
    const point = { x, y, tip: { title: cut(row.text, 120), facts } };
    texts.set(point, row.text);
    return point;
  }
  const drawn = placed.filter((_, i) => i % every === 0).sort((a, b) => a.x - b.x);
  const [low = 0, high = 0] = extent(drawn, ({ y }) => y);
  const domain: [number, number] = [low - 0.06 * (high - low || 1), high + 0.06 * (high - low || 1)];
  const lines: Line[] = [
    ...classes.map((name, k) => ({
      name,
      look: lookOf(k, classes),
      style: "points" as const,
      points: drawn.filter((row) => row.label === k).map(pointOf),
    })),
    { name: "The boundary", style: "reference", points: domain.map((y) => ({ x: 0, y })) },
  ];
  return (
    <ChartFrame
      title="The boundary"
      summary={`Each test text’s vector, seen from the side. Those right of the line are given “${classes[label]}”.`}
      caveat={
        "Only left and right count; " +
        `up is the direction in which the texts ${classes.length === 2 ? "otherwise " : ""}differ most.` +
        `${every > 1 ? ` One text in ${count(every)} is drawn.` : ""}`
      }
      controls={classes.length > 2 && <NameSelect label="Class" names={classes} value={label} onChange={onLabel} />}
      rows={() =>
        placed.map(({ line, text, label: own, x, y }) => ({ line, text, label: classes[own], score: x, across: y }))
      }
    >
      {(width) => (
        <LineChart
          label="The test texts and the boundary"
          width={width}
          height={300}
          lines={lines}
          x={{ title: classes.length === 2 ? "The probe’s score" : "Its score, less its best rival’s" }}
          y={{ title: "Main direction of the rest", domain }}
          isChosen={(_, point) => texts.get(point) === text}
          onChoose={onPick && ((_, point) => onPick(texts.get(point) ?? ""))}
        />
      )}
    </ChartFrame>
  );
}
