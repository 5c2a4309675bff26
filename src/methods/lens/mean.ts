import { range, sum } from "../../common/arrays.ts";
import { type ByDepth, byDepth, depthsOf, type MeanRow, type Trajectory } from "./result.ts";

const FIGURES = ["entropy", "kl", "crossEntropy", "rank", "logProbability", "logitDifference", "delta"] as const;

/** Prompts are lined up at their ends. A figure that one of them lacks is left out. */
export function meanOf(prompts: Trajectory[]): ByDepth<MeanRow> {
  const shared = Math.min(...prompts.map(({ tokens }) => tokens.length));
  const all = prompts.map(depthsOf);
  function meanRow(depth: number): MeanRow {
    const rows = all.map((depths) => depths[depth]);
    const means = FIGURES.filter((figure) => rows.every((row) => row[figure])).map((figure) => [
      figure,
      range(shared).map((i) => {
        const values = rows.flatMap((row) => row[figure]?.at(i - shared) ?? []);
        return values.length === rows.length ? sum(values) / rows.length : null;
      }),
    ]);
    return Object.fromEntries(means);
  }
  return byDepth(range(all[0].length).map(meanRow));
}
