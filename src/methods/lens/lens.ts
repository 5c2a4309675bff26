/** The logit lens (nostalgebraist, 2020) and the tuned lens (Belrose et al., 2023), on one prompt or two. */
import type { Task } from "../../common/task.ts";
import type { Hooks } from "../../models/hooks/hooks.ts";
import { tokenText, tokenTexts } from "../../models/tokenizer/tokenizer.ts";
import type { Transformer } from "../../models/transformer.ts";
import { byDepth, type LensResult, type Trajectory } from "./result.ts";
import { changedStreamOf, nextTokens, streamOf, type Translator, translated } from "./stream.ts";
import { type Reading, type TrajectoryOptions, trajectories } from "./trajectory.ts";
import { unembedOf } from "./unembed.ts";

export interface LensOptions extends Omit<TrajectoryOptions, "signal" | "advance"> {
  /** Without them, it is the logit lens. */
  translators?: Translator[];
  last?: number;
  /** One for all positions, or one for each of the last. Only those are then read. */
  target?: number | number[];
  foil?: number | number[];
  /** The prompt's next token is the target, where it has one. */
  targetNext?: boolean;
  /** They change the second prompt's pass. */
  hooks?: Hooks;
}

/** `prompts`: one, or two of the same length. */
export async function readLens(
  transformer: Transformer,
  prompts: number[][],
  { translators, last = Infinity, hooks, target, foil, targetNext, ...options }: LensOptions,
  { signal, progress }: Task,
): Promise<LensResult> {
  const end = prompts[0].length;
  const count = Math.min(end, last, ...[target, foil].filter(Array.isArray).map(({ length }) => length));
  const first = end - count;
  const atEach = (given: number | number[]): number[] =>
    Array.isArray(given) ? given.slice(-count) : Array(count).fill(given);
  const [targets, foils] = [target, foil].map((given) => (given === undefined ? undefined : atEach(given)));
  const readings: Reading[] = [];
  progress({ stage: "Running the model", done: 0, total: 1, unit: "steps" });
  for (const [i, tokens] of prompts.entries()) {
    const passages = [{ tokens, first, end }];
    // Both runs take the same kernels, so cells that no intervention reaches agree to the last bit.
    const stream = hooks
      ? await changedStreamOf(transformer, passages[0], i === 0 ? new Map() : hooks, signal)
      : await streamOf(transformer, passages, signal);
    const next = nextTokens(passages);
    readings.push({
      stream: await translated(transformer.backend, stream, translators ?? []),
      next,
      targets: next.map((token, at) => (targetNext ? token : null) ?? targets?.[at]),
      foils,
    });
  }

  let done = 0;
  function advance(cells: number): void {
    done += cells;
    progress({ stage: "Reading each layer", done, total: (end - first) * readings[0].stream.length, unit: "steps" });
  }
  const unembed = await unembedOf(transformer);
  advance(0);
  const { rows, differences } = await trajectories(unembed, readings, { ...options, signal, advance });
  const tokenizer = await transformer.model.tokenizer?.();
  const [main, compare] = rows.map(
    (depths, i): Trajectory => ({
      tokens: prompts[i].slice(first),
      pieces: (tokenizer ? tokenTexts(tokenizer, prompts[i]) : prompts[i].map(String)).slice(first),
      targets: depths[depths.length - 1].top.map((top, at) => readings[i].targets?.[at] ?? top),
      ...byDepth(depths),
    }),
  );

  const scored = [...rows.flat().map((row) => row.predictions), ...(differences ?? []).map((row) => row.changes)];
  const named = [target, foil].flatMap((token) => token ?? []);
  const ids = new Set([...prompts.flat(), ...named, ...scored.flat(2).map(([token]) => token)]);
  return {
    lens: translators ? "tuned" : "logit",
    first,
    ...main,
    ...(differences && { compare, difference: byDepth(differences) }),
    ...(hooks && { intervened: true }),
    labels: Object.fromEntries([...ids].map((id) => [id, tokenizer ? tokenText(tokenizer, id) : String(id)])),
  };
}
