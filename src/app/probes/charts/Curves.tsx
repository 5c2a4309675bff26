import type { ReactNode } from "react";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { count, score } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { lookOf, type View } from "./view.ts";

const UNIT: [number, number] = [0, 1];
const HEIGHT = 220;
const diagonal = (name: string): Line => ({ name, style: "reference", points: UNIT.map((at) => ({ x: at, y: at })) });

export function Roc({ result: { classes }, details: { roc } }: View): ReactNode {
  const lines = roc.map(({ label, points }) => ({
    name: classes[label],
    look: lookOf(label, classes),
    points: points.map(([x, y]) => ({ x, y })),
  }));
  return (
    <ChartFrame
      title="ROC curve"
      summary={
        <>
          What is found and what is wrongly flagged as the boundary moves. The area below is the <Term name="AUROC" />.
        </>
      }
      caveat="It judges the order of the texts, and not where the boundary lies."
      empty={roc.length === 0 && "The test texts are all of one class."}
      rows={() =>
        lines.flatMap(({ name, points }) =>
          points.map(({ x, y }) => ({ class: name, falsePositiveRate: x, truePositiveRate: y })),
        )
      }
    >
      {(width) => (
        <LineChart
          label="ROC curve"
          width={width}
          height={HEIGHT}
          lines={[...lines, diagonal("By chance")]}
          x={{ title: "False positive rate", domain: UNIT }}
          y={{ title: "True positive rate", domain: UNIT }}
        />
      )}
    </ChartFrame>
  );
}

export function Calibration({ result: { classes }, details: { calibration } }: View): ReactNode {
  const isBinary = classes.length === 2;
  const observedTitle = isBinary ? "Share that have the label" : "Share that were right";
  const points = calibration.map(({ predicted, observed, rows }) => {
    const facts: [string, string][] = [
      ["Texts", count(rows)],
      [observedTitle, score(observed)],
    ];
    return { x: predicted, y: observed, tip: { title: `A probability of about ${score(predicted)}`, facts } };
  });
  const own: Line = {
    name: isBinary ? classes[1] : "The likeliest class",

    style: "points",
    points,
  };
  return (
    <ChartFrame
      title="Calibration"
      summary={
        <>
          The test texts in ten bins of probability. A <Term name="Calibration">calibrated</Term> probe’s lie on the
          line.
        </>
      }
      caveat="A bin of a few texts can lie far off by chance; its tooltip says how many it has."
      rows={() => calibration}
    >
      {(width) => (
        <LineChart
          label="Calibration"
          width={width}
          height={HEIGHT}
          lines={[own, diagonal("If calibrated")]}
          x={{ title: "Probability given", domain: UNIT }}
          y={{ title: observedTitle, domain: UNIT }}
        />
      )}
    </ChartFrame>
  );
}
