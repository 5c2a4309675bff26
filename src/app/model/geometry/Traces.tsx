import type { ReactNode } from "react";
import type { Warning } from "../../../methods/geometry/diagnostics.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { type Line, LineChart } from "../../charts/LineChart.tsx";
import { count } from "../../format.ts";
import { Notice } from "../../ui/Notice.tsx";
import { Term } from "../../ui/Term.tsx";
import { figure, tick } from "./axes.ts";

interface Props {
  /** Whose chains they are: "around …", "of …". */
  subject: string;
  /** [chains][blocks]: the mean loss of each block of steps, less that at the starting weights. */
  rises: number[][];
  blockSteps: number;
  /** Of a whole chain. */
  steps: number;
  burnIn: number;
  warnings?: Warning[];
}

/** More would need the same colours again. */
const DRAWN = 6;

export function Traces({ subject, rises, blockSteps, steps, burnIn, warnings = [] }: Props): ReactNode {
  const stepOf = (block: number): number => Math.min(steps, (block + 1) * blockSteps);
  const lines = rises.slice(0, DRAWN).map(
    (own, chain): Line => ({
      name: `Chain ${chain + 1}`,
      marks: 12,
      points: [
        ...(blockSteps > 1 ? [{ x: 0, y: 0 }] : []),
        ...own.map((y, block) => {
          const [first, x] = [block * blockSteps + 1, stepOf(block)];
          const facts: [string, string][] = [
            first < x ? ["Steps", `${count(first)} to ${count(x)}`] : ["Step", count(x)],
            ["Above the start", figure(y)],
          ];
          return { x, y, tip: { title: `Chain ${chain + 1}`, facts } };
        }),
      ],
    }),
  );
  const start: Line = { name: "Starting loss", style: "reference", points: [0, steps].map((x) => ({ x, y: 0 })) };
  return (
    <ChartFrame
      title="Loss traces"
      drawn={false}
      className="geometry-traces"
      summary={
        <>
          The <Term name="Chain">chains</Term> {subject}
          {blockSteps > 1 && `, as means of ${count(blockSteps)} steps`}. Good ones climb during the{" "}
          <Term name="Burn-in">burn-in</Term>, and then wander around one level.
          {rises.length > DRAWN && ` The first ${DRAWN} are drawn, and the CSV has all.`}
        </>
      }
      caveat={
        "Level traces do not prove that the chains have seen the whole neighbourhood: " +
        "slow directions take many more steps."
      }
      rows={() =>
        rises.flatMap((own, chain) => own.map((rise, block) => ({ chain: chain + 1, step: stepOf(block), rise })))
      }
    >
      {(width) => (
        <>
          <LineChart
            label="Loss traces"
            width={width}
            height={230}
            x={{ title: "Sampling step", isWhole: true, format: count }}
            y={{ title: "Loss above the start", format: tick }}
            lines={[...lines, start]}
            rule={burnIn > 0 ? { x: burnIn, label: "End of burn-in" } : undefined}
          />
          {warnings.map(({ message }) => (
            <Notice key={message} tone="caution">
              {message}
            </Notice>
          ))}
        </>
      )}
    </ChartFrame>
  );
}
