import { counted, quoted } from "../../common/text.ts";
import type { DescribeTranscodersResult } from "../../methods/set-features/result.ts";
import { percent } from "./cells.ts";

export function describeTranscodersSummary({ corpus, features }: DescribeTranscodersResult): string[] {
  return [
    `Over ${counted(corpus.tokens, "token")} in ${counted(corpus.passages, "passage")}. ` +
      "Add --json for the activations.",
    ...features.map(({ layer, index, count, tokens, top, promoted }) => {
      const most = tokens.map(([text, share]) => `${quoted(text)} ${percent(share)}`).join(", ");
      return [
        `Layer ${layer}'s feature ${index} fires on ${counted(count, "token")}${most && `: ${most}`}`,
        ...top.map(({ pieces }) => `  ${quoted(pieces.join(""))}`),
        ...(promoted.length > 0 ? [`  Promotes ${promoted.map((token) => quoted(token)).join(" ")}`] : []),
      ].join("\n");
    }),
  ];
}
