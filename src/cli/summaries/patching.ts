import { range } from "../../common/arrays.ts";
import { counted, quoted } from "../../common/text.ts";
import type { Spec } from "../../experiments/spec.ts";
import { headName } from "../../methods/attention/result.ts";
import type {
  InterveneResult,
  Paired,
  PatchPathsResult,
  PatchResult,
  TraceResult,
} from "../../methods/patching/result.ts";
import { amount, table } from "./cells.ts";

const chance = (probability: number): string => `${(probability * 100).toFixed(2)}%`;
const headsOf = (effects: number[][]): string[] => range(effects[0].length).map((head) => `Head ${head}`);

export function interveneSummary(result: InterveneResult, spec: Spec<"intervene">): string[] {
  const { model, next, divergence, before, after, collected } = result;
  const rows = next.map((each) => [chance(each.before), chance(each.after), quoted(each.label)]);
  const texts = `Before: ${JSON.stringify(before.text)}\nAfter:  ${JSON.stringify(after.text)}`;
  return [
    `${counted(spec.interventions.length, "intervention")} on ${model} moved the next token by a KL divergence of ` +
      `${amount(divergence)} nats.`,
    table([["Before", "After", "Token"], ...rows], true),
    ...(spec.maxTokens > 0 ? [texts] : []),
    ...collected.map(
      ({ hook, values }) =>
        `Collected ${values.length} × ${values[0]?.length ?? 0} numbers at ${hook}; --json prints them.`,
    ),
  ];
}

export function patchSummary(result: PatchResult, spec: Spec<"patch">): string[] {
  const { effects, estimates, agreement, prompts } = result;
  const titled = (title: string, values: number[][] | null): string[] =>
    values
      ? [`${title}\n${grid(values, spec.by === "head" ? headsOf(values) : prompts.clean.labels.map(quoted))}`]
      : [];
  return [
    ends(result, spec.metric),
    ...titled(`With ${spec.site} patched from the clean run into the corrupt one:`, effects),
    ...titled("Estimated by attribution patching:", estimates),
    ...(agreement
      ? [
          `Over the ${counted(agreement.cells, "cell")} that can change, the estimate's correlation with the exact ` +
            `value is ${amount(agreement.correlation)}, and its largest error ${amount(agreement.largestError)}.`,
        ]
      : []),
  ];
}

export function traceSummary(result: TraceResult, spec: Spec<"trace">): string[] {
  const { model, labels, subject, answer, clean, corrupt, traces } = result;
  const noised = subject.map((position) => quoted(labels[position])).join(" ");
  return [
    `${model}, ${spec.metric} for ${quoted(answer.label)}: ` +
      `${amount(clean)}, and ${amount(corrupt)} with noise on ${noised}.`,
    ...traces.map(
      ({ site, window, effects }) =>
        `With ${site} restored in ${counted(window, "layer")}:\n${grid(effects, labels.map(quoted))}`,
    ),
  ];
}

export function patchPathsSummary(result: PatchPathsResult, spec: Spec<"patch-paths">): string[] {
  const receivers = spec.receivers.map(({ layer, head, input }) => `${headName(layer, head)}.${input}`).join(", ");
  return [
    ends(result, spec.metric),
    `With each head's paths to ${receivers || "the final residual stream"} patched:\n` +
      `${grid(result.effects, headsOf(result.effects))}`,
  ];
}

function ends({ model, clean, corrupt }: Paired, metric: string): string {
  return `${model}, ${metric}: ${amount(clean)} on the clean prompt, and ${amount(corrupt)} on the corrupt one.`;
}

function grid(values: number[][], columns: string[]): string {
  return table([["Layer", ...columns], ...values.map((row, layer) => [layer, ...row.map(amount)])]);
}
