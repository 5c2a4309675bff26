import { counted, quoted } from "../../common/text.ts";
import { partName } from "../../dictionaries/parts.ts";
import type { Results } from "../../experiments/run.ts";
import { amount } from "./cells.ts";

export function featuresSummary({ dictionary, corpus, features }: Results["features"]): string[] {
  return [
    `${corpus.firing} of ${counted(dictionary.features, "feature")} fire on ` +
      `${counted(corpus.tokens, corpus.isVisual ? "patch" : "token")}. Add --json for all examples and relatives.`,
    ...features.map(({ index, count, max, top, words, vocabulary = [], logits }) =>
      [
        `Feature ${index}${dictionary.partsOf ? ` (${partName(dictionary.partsOf, index)})` : ""} fires on ` +
          `${counted(count, corpus.isVisual ? "patch" : "token")}, up to ${amount(max)}`,
        ...top.slice(0, 3).map(({ pieces }) => `  ${quoted(pieces.join(""))}`),
        ...Object.entries({ "Top words": words, "Top tokens alone": vocabulary }).flatMap(([title, inputs]) =>
          inputs.length > 0 ? `  ${title} ${inputs.map(([text]) => quoted(text)).join(" ")}` : [],
        ),
        "  " +
          `${"promoted" in logits ? `Promotes ${logits.promoted.map(([token]) => quoted(token)).join(" ")}` : logits.unavailable}`,
      ].join("\n"),
    ),
  ];
}
