import { format } from "d3-format";
import type { ReactNode } from "react";
import type { Evaluated, Evaluation } from "../../../methods/evaluation/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Swatch } from "../../charts/looks.tsx";
import { count, share } from "../../format.ts";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { type Figure, FigureTable, MAIN_FIGURES, rowsOf, written } from "../charts/FigureTable.tsx";
import type { Series } from "../charts/series.tsx";

const fourDigits = format(",.4~r");
const plain = (title: string, of: Figure<Evaluated>["of"]): Figure<Evaluated> => ({ title, of, format: fourDigits });

const MAIN: Figure<Evaluated>[] = [
  ...MAIN_FIGURES,
  { title: "Loss recovered", term: "Loss recovered", of: ({ loss }) => loss?.recovered, format: share },
];

const RARE: Record<string, Figure<Evaluated>[]> = {
  "The model’s predictions, in nats": [
    plain("Cross-entropy as it is", ({ loss }) => loss?.clean),
    plain("Cross-entropy spliced", ({ loss }) => loss?.spliced),
    plain("Cross-entropy zeroed", ({ loss }) => loss?.zeroed),
    plain("Cross-entropy difference", ({ loss }) => loss?.difference),
    plain("KL divergence", ({ loss }) => loss?.kl),
    { title: "KL recovered", of: ({ loss }) => loss?.klRecovered, format: share },
  ],
  Fidelity: [
    plain("Mean squared error", ({ mse }) => mse),
    plain("R²", ({ fidelity }) => fidelity.r2),
    plain("Cosine with the input", ({ fidelity }) => fidelity.cosine),
    plain("L2 error", ({ fidelity }) => fidelity.l2Loss),
    plain("L1 error", ({ fidelity }) => fidelity.l1Loss),
    plain("Relative L2 error", ({ fidelity }) => fidelity.relativeL2Loss),
    plain("Relative L1 error", ({ fidelity }) => fidelity.relativeL1Loss),
    plain("Wasserstein distance", ({ fidelity }) => fidelity.wasserstein),
    plain("Fréchet distance", ({ fidelity }) => fidelity.frechet),
  ],
  "The codes": [
    plain("L1 norm", ({ l1 }) => l1),
    plain("L2 norm", ({ sparsity }) => sparsity.l2),
    plain("L½ norm", ({ sparsity }) => sparsity.lp),
    plain("L1 / L2", ({ sparsity }) => sparsity.l1L2Ratio),
    plain("Hoyer sparsity", ({ sparsity }) => sparsity.hoyer),
    plain("Kappa-4", ({ sparsity }) => sparsity.kappa4),
    plain("Largest correlation", ({ sparsity }) => sparsity.maxCorrelation),
  ],
  "The directions": [
    plain("Largest collinearity", ({ geometry }) => geometry.collinearity),
    plain("Mean collinearity", ({ geometry }) => geometry.meanCollinearity),
    plain("Mean energy", ({ geometry }) => geometry.meanEnergy),
    plain("Largest energy", ({ geometry }) => geometry.maxEnergy),
  ],
};

const SPLITS = { all: "vectors", "held-out": "held-out vectors", train: "training vectors" };

export function Measures({
  all,
  evaluation: { data, notes },
}: {
  all: (Evaluated & Series)[];
  evaluation: Evaluation;
}): ReactNode {
  const hooks = [...new Set(all.flatMap(({ hook }) => hook ?? []))];
  const unequal = hooks.length > 1 ? ["They read different hooks, so their figures are not of the same vectors."] : [];
  const seen =
    data.split !== "held-out" && all.some(({ provenance }) => provenance)
      ? ["One that was made from this data is flattered; choose the held-out vectors under More options."]
      : [];
  return (
    <ChartFrame
      title="Figures"
      summary={
        `Each is measured on the same ${count(data.rows)} ${SPLITS[data.split]}` +
        `${hooks.length > 0 ? `, at ${hooks.join(", ")}` : ""}.`
      }
      caveat={["They hold for this data only.", ...unequal, ...seen, ...notes].join(" ")}
      drawn={false}
      rows={() => rowsOf(all, [...MAIN, ...Object.values(RARE).flat()])}
    >
      {() => (
        <>
          <FigureTable rows={all} figures={MAIN} />
          <details className="more-figures">
            <summary>More figures</summary>
            <Figures label="More figures by dictionary">
              <TableHead
                columns={[
                  "Figure",
                  ...all.map(({ name, look }) => ({
                    title: (
                      <>
                        <Swatch look={look} /> {name}
                      </>
                    ),
                  })),
                ]}
              />
              {Object.entries(RARE).map(([group, figures]) => (
                <tbody key={group}>
                  <tr>
                    <th className="eyebrow" scope="rowgroup" colSpan={all.length + 1}>
                      {group}
                    </th>
                  </tr>
                  {figures.map((figure) => (
                    <tr key={figure.title}>
                      <th scope="row">{figure.title}</th>
                      {all.map((one) => (
                        <td key={one.id} className="number">
                          {written(figure, one)}
                        </td>
                      ))}
                    </tr>
                  ))}
                </tbody>
              ))}
            </Figures>
          </details>
        </>
      )}
    </ChartFrame>
  );
}
