/** What one feature fires on: its means per set and topic, and its top prompts token by token. */
import { group, max, mean } from "d3-array";
import { range } from "../../common/arrays.ts";
import { toDigits } from "../../common/numbers.ts";
import { denseRow, type SparseRows } from "../../tensor/sparse.ts";
import type { MeasuredPrompt, Measurements } from "./measurements.ts";
import type { Evidence, Example } from "./result.ts";
import { type FeatureValues, tokenSpans } from "./values.ts";

const TOP_PROMPTS = 5;
/** For prompts without a topic, in a set where others have one. */
const NO_TOPIC = "(none)";

/** `byToken`: the codes transposed, [features, tokens]. */
export function evidenceOf(
  feature: number,
  values: FeatureValues,
  byToken: SparseRows,
  { prompts, setup }: Measurements,
): Evidence {
  const activations = denseRow(byToken, feature);
  const rows = tokenSpans(prompts);
  const pooled = new Float64Array(prompts.length);
  values.forEach(feature, { start: 0, end: prompts.length }, (value, prompt) => {
    pooled[prompt] = value;
  });

  const sets = setup.sets.map(({ role, name }, i) => {
    const span = values.sets[i];
    const members = range(span.end - span.start).map((offset) => span.start + offset);
    const withTopics = members.some((prompt) => prompts[prompt].topic) ? members : [];
    const topics = [...group(withTopics, (prompt) => prompts[prompt].topic ?? NO_TOPIC)].map(([topic, within]) => ({
      topic,
      prompts: within.length,
      mean: mean(within, (prompt) => pooled[prompt]) ?? 0,
    }));
    const top = members
      .filter((prompt) => pooled[prompt] > 0)
      .sort((a, b) => pooled[b] - pooled[a])
      .slice(0, TOP_PROMPTS)
      .map((prompt) => example(prompts[prompt], pooled[prompt], activations.subarray(rows[prompt].start)));
    return { role, name, ...values.over(feature, span), topics, top };
  });
  return { maxActivation: short(max(activations) ?? 0), sets };
}

/** A piece of several tokens shows the largest of their activations. */
function example({ pieces }: MeasuredPrompt, value: number, activations: Float32Array): Example {
  let end = 0;
  return {
    value,
    pieces: pieces.map(({ text }) => text),
    activations: pieces.map(({ tokens }) => {
      end += tokens;
      return short(max(activations.subarray(end - tokens, end)) ?? 0);
    }),
  };
}

/** And never −0. */
function short(value: number): number {
  return value === 0 ? 0 : toDigits(value, 7);
}
