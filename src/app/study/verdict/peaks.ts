import type { Evidence } from "../../../methods/study/result.ts";

const PEAKS = 3;

/** The tokens of its top prompts on which a feature fires most, each once. They stand in for a reading. */
export function peakTokens({ sets }: Evidence): string[] {
  const fired = sets
    .flatMap(({ top }) => top)
    .flatMap(({ pieces, activations }) => pieces.map((piece, i) => ({ token: piece.trim(), value: activations[i] })))
    .filter(({ token, value }) => token !== "" && value > 0)
    .sort((a, b) => b.value - a.value);
  return [...new Set(fired.map(({ token }) => token))].slice(0, PEAKS);
}
