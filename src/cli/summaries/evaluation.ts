import { format } from "d3-format";
import { counted } from "../../common/text.ts";
import type { Results } from "../../experiments/run.ts";
import type { Evaluated, Evaluation } from "../../methods/evaluation/result.ts";
import { table } from "./cells.ts";

type Figure = number | null | undefined;
const shown =
  (specifier: string) =>
  (value: Figure): string =>
    value == null ? "" : format(specifier)(value).replace("−", "-");
const [percent, count] = [shown(".1%"), shown(",.0f")];
const number = (value: Figure): string =>
  (value != null && value >= 1000 && value < 1e9 ? count : shown(".4~g"))(value);

const ROWS: [title: string, cell: (of: Evaluated) => string][] = [
  ["Features", ({ features }) => count(features)],
  ["Active features (L0)", ({ l0 }) => number(l0)],
  ["Variance explained", ({ varianceExplained }) => percent(varianceExplained)],
  ["Mean squared error", ({ mse }) => number(mse)],
  ["L1", ({ l1 }) => number(l1)],
  ["Dead features", ({ dead }) => count(dead)],
  ["Dense features", ({ dense }) => count(dense)],
  ["Cross-entropy added", ({ loss }) => number(loss?.difference)],
  ["Loss recovered", ({ loss }) => percent(loss?.recovered)],
  ["KL divergence", ({ loss }) => number(loss?.kl)],
  ["True features recovered", ({ recovery }) => percent(recovery?.share)],
  ["R²", ({ fidelity }) => number(fidelity.r2)],
  ["Hoyer sparsity", ({ sparsity }) => number(sparsity.hoyer)],
  ["Collinearity", ({ geometry }) => number(geometry.collinearity)],
  ["Wasserstein distance", ({ fidelity }) => number(fidelity.wasserstein)],
  ["Fréchet distance", ({ fidelity }) => number(fidelity.frechet)],
];

function evaluationCells({ dictionaries, pairs, stability }: Evaluation): string[][][] {
  const numbered = (places: number[]): string => places.map((place) => `#${place + 1}`).join(" ");
  const figures = ROWS.map(([title, cell]) => [title, ...dictionaries.map(cell)]);
  return [
    [["", ...dictionaries.map((_, i) => numbered([i]))], ...figures.filter((row) => row.slice(1).some(Boolean))],
    [
      ["Pair", "Best cosine", "The other way", "Matched cosine", "Shared"],
      ...pairs.map(({ between, meanMaxCosine, matching }) => [
        numbered(between),
        ...[...meanMaxCosine, matching?.meanCosine].map(number),
        percent(matching?.shared),
      ]),
    ],
    [
      ["Stability of", "Best cosine", "Matched cosine", "Shared"],
      ...stability.map((of) => [
        numbered(of.dictionaries),
        number(of.meanMaxCosine),
        number(of.meanCosine),
        percent(of.shared),
      ]),
    ],
  ];
}

export function evaluateSummary(result: Results["evaluate"]): string[] {
  return [
    [
      `On ${counted(result.data.rows, "vector")}${result.data.model ? ` of ${result.data.model}` : ""}. ` +
        "Add --json for all figures.",
      ...result.dictionaries.map(
        ({ name, layer, hook }, i) =>
          `#${i + 1} ${name}${layer === undefined ? "" : `, layer ${layer}`}${hook ? ` at ${hook}` : ""}`,
      ),
    ].join("\n"),
    ...evaluationCells(result).map((cells) => table(cells)),
    result.notes.map((text) => `Note: ${text}`).join("\n"),
  ].filter((section) => section !== "");
}
