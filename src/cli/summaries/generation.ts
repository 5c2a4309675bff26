import type { Results } from "../../experiments/run.ts";
import type { Spec } from "../../experiments/spec.ts";

const continued = ({ tokens, text }: Results["generate"], prompt: { text?: string }): string =>
  text === null ? tokens.join(" ") : (prompt.text ?? "") + text;

function withChances(row: Results["generate"], prompt: { text?: string }, choices: (string | number)[] = []): string {
  const chances = row.probabilities?.map(
    (p, i) => `  ${JSON.stringify(choices[i])} has probability ${p.toPrecision(3)}`,
  );
  return [continued(row, prompt), ...(chances ?? [])].join("\n");
}

export function generateSummary(result: Results["generate"], spec: Spec<"generate">): string[] {
  return [withChances(result, spec, spec.choices)];
}

export function generateBatchSummary({ rows }: Results["generate-batch"], spec: Spec<"generate-batch">): string[] {
  return rows.map((row, i) => withChances(row, spec.rows[i], spec.choices));
}
