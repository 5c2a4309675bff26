import type { ReactNode } from "react";
import { capitalised, counted } from "../../../common/text.ts";
import type { AttributeResult, Curves as Pair } from "../../../methods/attribution/result.ts";
import { EXPLAINER_TITLES, EXPLAINERS } from "../../../methods/attribution/settings.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { LineChart } from "../../charts/LineChart.tsx";
import { Swatch } from "../../charts/looks.tsx";
import { percent } from "../../format.ts";
import type { Outcome } from "../../run/experiment.ts";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";

/** An explainer's, or without a `look` the mean of the random ones. */
interface Order {
  name: string;
  look?: number;
  curves: Pair;
}

const KINDS = ["deletion", "insertion"] as const;

export function Curves({ result, spec: { unit } }: Outcome<"attribute">): ReactNode {
  if (!result.curves) return null;
  const { counts, random, randomAreas } = result.curves;
  const orders: Order[] = [
    ...result.explanations.flatMap(({ explainer, curves }) =>
      curves ? [{ name: EXPLAINER_TITLES[explainer], look: EXPLAINERS.indexOf(explainer), curves }] : [],
    ),
    { name: "Random order", curves: random },
  ];
  const highest = Math.max(...orders.flatMap(({ curves }) => KINDS.flatMap((kind) => curves[kind].values)));
  const height = result.targets.length > 1 ? "Mean probability" : "Probability";
  const words = {
    deletion: {
      verb: "removed",
      summary: `The prompt’s ${unit}s are removed, highest score first. A good order falls quickly.`,
      caveat: "A prompt with holes is unlike any training text, so the model may fail for that reason alone.",
    },
    insertion: {
      verb: "put back",
      summary: `All ${unit}s are removed, and put back highest score first. A good order rises quickly.`,
      caveat: "Only the order of the scores is tested, not their sizes.",
    },
  };
  return (
    <>
      <div className="tool-pair">
        {KINDS.map((kind) => (
          <ChartFrame
            key={kind}
            title={capitalised(kind)}
            summary={words[kind].summary}
            caveat={words[kind].caveat}
            rows={() =>
              counts.map((count, step) => ({
                [`${unit}s`]: count,
                ...Object.fromEntries(orders.map(({ name, curves }) => [name, curves[kind].values[step]])),
              }))
            }
          >
            {(width) => (
              <LineChart
                label={`${capitalised(kind)} curves`}
                width={width}
                x={{ title: `${capitalised(unit)}s ${words[kind].verb}`, isWhole: true }}
                y={{
                  title: height,
                  domain: [0, Math.min(1, 1.05 * highest) || 1],
                  format: highest > 0.01 ? percent : undefined,
                }}
                lines={orders.map(({ name, look, curves }) => ({
                  ...(look === undefined ? { name, style: "reference" } : { name, look }),
                  points: curves[kind].values.map((y, step) => ({ x: counts[step], y })),
                }))}
              />
            )}
          </ChartFrame>
        ))}
      </div>
      <Areas orders={orders} randomAreas={randomAreas} />
    </>
  );
}

function Areas({
  orders,
  randomAreas,
}: {
  orders: Order[];
  randomAreas: NonNullable<AttributeResult["curves"]>["randomAreas"];
}): ReactNode {
  const count = randomAreas.deletion.length;
  const beaten = ({ curves }: Order, kind: keyof Pair): number =>
    randomAreas[kind].filter((area) => (kind === "deletion" ? curves[kind].area < area : curves[kind].area > area))
      .length;
  return (
    <ChartFrame
      title="How far to trust each"
      summary={
        <>
          The areas under the <Term name="Deletion and insertion">deletion and insertion</Term> curves, against{" "}
          {counted(count, "random order")}. Where an explainer does not beat them, its order may be luck.
        </>
      }
      caveat={
        "It is one prompt, and the test favours occlusion, which removes tokens in the same way. " +
        "Try several prompts before you prefer an explainer."
      }
      drawn={false}
      rows={() =>
        orders.map(({ name, curves }) => ({
          order: name,
          deletion: curves.deletion.area,
          insertion: curves.insertion.area,
        }))
      }
    >
      {() => (
        <table className="attribute-areas" aria-label="Areas under the curves">
          <TableHead columns={["Order", "Deletion area, lower is better", "Insertion area, higher is better"]} />
          <tbody>
            {orders.map((order) => (
              <tr key={order.name}>
                <th scope="row">
                  {order.look !== undefined && <Swatch look={order.look} />} {order.name}
                </th>
                {KINDS.map((kind) => (
                  <td key={kind} className="number">
                    {order.curves[kind].area.toPrecision(3)}
                    <span className="small" data-beats={order.look !== undefined && beaten(order, kind) === count}>
                      {order.look === undefined ? `mean of ${count}` : `beats ${beaten(order, kind)} of ${count}`}
                    </span>
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </ChartFrame>
  );
}
