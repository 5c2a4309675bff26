import { sum } from "../../common/arrays.ts";
import { counted } from "../../common/text.ts";
import type { Spec } from "../../experiments/spec.ts";
import type { ExtractResult } from "../../methods/extraction/result.ts";

export function extractSummary(result: ExtractResult, { pooling }: Spec<"extract">): string[] {
  const { out, prompts, tokens, layers, width, files } = result;
  const megabytes = (sum(files.map(({ bytes }) => bytes)) / 1e6).toFixed(1);
  return [
    `Saved ${counted(prompts, "prompt")} (${counted(tokens, "token")}) to ${out}: ` +
      `${counted(files.length, "file")}, ${megabytes} MB.`,
    `Layers ${layers.join(", ")}; width ${width}; ${pooling === "all" ? "every token" : `pooling ${pooling}`}.`,
  ];
}
