import type { Results } from "../../experiments/run.ts";
import type { Spec } from "../../experiments/spec.ts";

const continued = ({ tokens, text }: Results["generate"], prompt: { text?: string }): string =>
  text === null ? tokens.join(" ") : (prompt.text ?? "") + text;

const chances = ({ probabilities = [] }: Results["generate"], choices: (string | number)[] = []): string[] =>
  probabilities.map((p, i) => `  ${JSON.stringify(choices[i])} has probability ${p.toPrecision(3)}`);

export function generateSummary(result: Results["generate"], spec: Spec<"generate">): string[] {
  return [continued(result, spec), ...chances(result, spec.choices)];
}

export function generateBatchSummary({ rows }: Results["generate-batch"], spec: Spec<"generate-batch">): string[] {
  return rows.flatMap((row, i) => [continued(row, spec.rows[i]), ...chances(row, spec.choices)]);
}
