import { counted } from "../../common/text.ts";
import type { LineUpResult } from "../../methods/line-up/result.ts";
import { table } from "./cells.ts";

const share = (value: number): string => `${(100 * value).toFixed(1)}%`;

export function lineUpSummary({ hook, rank, width, chance, dictionaries }: LineUpResult): string[] {
  return [
    `A subspace of rank ${rank} in ${width} at ${hook}. ` +
      `By chance it holds ${share(chance)} of a feature's squared length.`,
    ...dictionaries.map(({ name, features, top, random, aboveRandom, caution }) =>
      [
        `${name}: ${aboveRandom} of ${counted(features, "feature")} pass ${share(random.highest)}, ` +
          `the best of any in ${counted(random.draws, "random subspace")}.`,
        table([["Feature", "Share"], ...top.map((each) => [each.feature, share(each.share)])]),
        ...(caution ? [`Caution: ${caution}`] : []),
      ].join("\n"),
    ),
  ];
}
