import { sum } from "../../common/arrays.ts";
import { counted, quoted } from "../../common/text.ts";
import type { Spec } from "../../experiments/spec.ts";
import type { ExtractResult, UnembedResult } from "../../methods/extraction/result.ts";
import { amount } from "./cells.ts";

const SHOWN = { prompts: 20, tokens: 5 };

export function extractSummary(result: ExtractResult, { pooling }: Spec<"extract">): string[] {
  const { out, prompts, tokens, layers, width, files } = result;
  const megabytes = (sum(files.map(({ bytes }) => bytes)) / 1e6).toFixed(1);
  return [
    `Saved ${counted(prompts, "prompt")} (${counted(tokens, "token")}) to ${out}: ` +
      `${counted(files.length, "file")}, ${megabytes} MB.`,
    `Layers ${layers.join(", ")}; width ${width}; ${pooling === "all" ? "every token" : `pooling ${pooling}`}.`,
  ];
}

export function unembedSummary({ model, layer, prompts, notes }: UnembedResult): string[] {
  const lines = prompts.slice(0, SHOWN.prompts).map(({ text, labels, logits }) => {
    const top = labels.slice(0, SHOWN.tokens).map((label, i) => `${quoted(label)} ${amount(logits[i])}`);
    return `${quoted(text)}: ${top.join(", ")}`;
  });
  return [
    `The top logits of ${model} for ${counted(prompts.length, "prompt")}, from layer ${layer}. Add --json for all.`,
    lines.join("\n"),
    ...notes,
  ];
}
