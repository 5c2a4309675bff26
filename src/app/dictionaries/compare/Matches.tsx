import { range } from "d3-array";
import type { ReactNode } from "react";
import type { Evaluation } from "../../../methods/evaluation/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Swatch } from "../../charts/looks.tsx";
import { percent, score } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { Histograms } from "../charts/Histograms.tsx";
import { type Series, useFocus } from "../charts/series.tsx";
import { pairName } from "./names.ts";

const EDGES = range(21).map((i) => i / 20);
const SHARED = 0.7;
/** As many as four dictionaries have. */
const MOST_PAIRS = 6;

type Pair = Evaluation["pairs"][number] & { a: Series; b: Series };

/** How alike each two are. */
export function Matches({ all, evaluation }: { all: Series[]; evaluation: Evaluation }): ReactNode {
  const pairs = evaluation.pairs.map((pair) => ({ ...pair, a: all[pair.between[0]], b: all[pair.between[1]] }));
  if (pairs.length === 0) return null;
  return (
    <div className="dictionaries-pair">
      <Matched all={all} pairs={pairs} />
      <Likeness all={all} pairs={pairs} evaluation={evaluation} />
    </div>
  );
}

/** With a dictionary chosen, only its pairs are drawn. */
function Matched({ all, pairs }: { all: Series[]; pairs: Pair[] }): ReactNode {
  const focus = useFocus(all);
  const chosen = all.find(({ id }) => id === focus.chosen);
  const strips = pairs.flatMap(({ a, b, matching }) =>
    matching && (!chosen || chosen === a || chosen === b)
      ? [{ series: chosen ?? a, title: pairName(a.name, b.name), remark: "", counts: matching.counts }]
      : [],
  );
  const drawn = chosen ? strips : strips.slice(0, MOST_PAIRS);
  return (
    <ChartFrame
      title="Matched features"
      summary={
        <>
          Each feature of the narrower dictionary is <Term name="Matching">matched</Term> with its own in the wider.
          Pairs right of the dashed line count as shared.
        </>
      }
      caveat={
        "Features that point the same way need not fire on the same tokens." +
        (drawn.length < strips.length
          ? ` These are ${drawn.length} of ${strips.length} pairs; choose a dictionary to see all of its own.`
          : "")
      }
      empty={strips.length === 0 && "These dictionaries have too many features to match one to one."}
      rows={() =>
        strips.flatMap(({ title, counts }) =>
          counts.map((pairs, i) => ({ between: title, from: EDGES[i], to: EDGES[i + 1], pairs })),
        )
      }
    >
      {(width) => (
        <Histograms
          width={width}
          strips={drawn}
          edges={EDGES}
          format={score}
          threshold={SHARED}
          label="Matched features"
          ticks={[0, 0.25, 0.5, 0.75, 1]}
          axis="Cosine of the pair"
          unit="Pairs"
        />
      )}
    </ChartFrame>
  );
}

function Likeness({ all, pairs, evaluation }: { all: Series[]; pairs: Pair[]; evaluation: Evaluation }): ReactNode {
  const focus = useFocus(all);
  const stability = evaluation.stability.map(({ dictionaries, meanMaxCosine, shared }) => {
    const names = dictionaries.map((i) => all[i].name).join("; ");
    return (
      `${names}: a mean best cosine of ${score(meanMaxCosine)}` +
      `${shared === null ? "" : `, and ${percent(shared)} of features shared`}.`
    );
  });
  return (
    <ChartFrame
      title="Likeness and stability"
      summary={
        <>
          The mean <Term name="Cosine">cosine</Term> of each feature with its nearest in the other dictionary, both
          ways, and of the matched pairs.
        </>
      }
      caveat={
        stability.length > 0
          ? `Stability, among those of one size and hook. ${stability.join(" ")}`
          : "Stability needs several dictionaries of one size. Train with several seeds to see how much is chance."
      }
      drawn={false}
      rows={() =>
        pairs.map(({ a, b, meanMaxCosine, matching }) => ({
          first: a.name,
          second: b.name,
          nearestInSecond: meanMaxCosine[0],
          nearestInFirst: meanMaxCosine[1],
          matchedCosine: matching?.meanCosine,
          shared: matching?.shared,
          hungarianLoss: matching?.hungarianLoss,
          cosineHungarianLoss: matching?.cosineHungarianLoss,
        }))
      }
    >
      {() => (
        <Figures label="Scores of each pair" className="pair-table">
          <TableHead columns={["Pair", "Nearest", "Matched", "Shared"]} />
          <tbody>
            {pairs.map(({ a, b, meanMaxCosine, matching }) => (
              <tr
                key={`${a.id} ${b.id}`}
                data-chosen={[a, b].some((one) => focus.marks(one)["data-emphasis"] === "on")}
              >
                <th scope="row">
                  {[a, b].map(({ id, look, name }) => (
                    <div key={id} title={name}>
                      <Swatch look={look} /> {name}
                    </div>
                  ))}
                </th>
                <td className="number">
                  <div>{score(meanMaxCosine[0])}</div>
                  <div>{score(meanMaxCosine[1])}</div>
                </td>
                <td className="number">{matching ? score(matching.meanCosine) : "–"}</td>
                <td className="number">{matching ? percent(matching.shared) : "–"}</td>
              </tr>
            ))}
          </tbody>
        </Figures>
      )}
    </ChartFrame>
  );
}
