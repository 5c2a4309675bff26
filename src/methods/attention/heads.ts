/** Runs the head detector. Patterns are scored as they leave the model, so a long prompt's are never held. */
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { type Hook, lastHook } from "../../models/hooks/hooks.ts";
import { BATCH_TOKENS, pack } from "../../models/pass/batch.ts";
import { checkFinite } from "../../models/pass/cache.ts";
import { forward } from "../../models/pass/forward.ts";
import { KvCache } from "../../models/pass/kv-cache.ts";
import type { AnyTransformer } from "../../models/transformer.ts";
import { cautionOf, chosenHeads, NOT_CHOSEN, Tally, targetOf } from "./detector.ts";
import type { HeadsResult } from "./result.ts";
import type { Detection, Pattern } from "./settings.ts";

export const MAX_TOKENS = 2048;
/** Where patterns are kept: the most tokens, and the most numbers of all heads together. */
const MAX_SHOWN = { tokens: 128, numbers: 2.5e6 };

type Visit = (layer: number, head: number, query: number, attention: Float32Array) => void;

export async function detectHeads(
  transformer: AnyTransformer,
  prompts: number[][],
  settings: Detection & { pattern: Pattern; withPatterns: boolean },
  task: Task,
): Promise<Omit<HeadsResult, "labels">> {
  const { layers, nHeads, nKvHeads } = transformer.config;
  const bothWays = !!transformer.config.encoder;
  const chosen = chosenHeads(settings, layers.length, nHeads);
  if (prompts.some(({ length }) => length < 2))
    throw new InputError("A prompt of one token can only attend to itself. Give at least two tokens.");
  if (settings.withPatterns) checkShown(prompts[0].length, chosen.flat().filter(Boolean).length, bothWays);

  const patterns = chosen.map((heads) => heads.map((): number[][] => []));
  const scores = chosen.map((heads) => heads.map((isChosen): number => (isChosen ? 0 : NOT_CHOSEN)));
  const [total, cautions] = [sum(prompts.map(({ length }) => length)), new Set<string | undefined>()];
  let read = 0;
  for (const [i, tokens] of prompts.entries()) {
    const target = targetOf(settings.pattern, tokens, bothWays, prompts.length > 1 ? `prompt ${i + 1}` : undefined);
    cautions.add(cautionOf(target, settings));
    const tallies = chosen.map((heads) => heads.map(() => new Tally(target, settings)));
    const report = (done: number): void =>
      task.progress({ stage: "Running the model", done: read + done, total, unit: "tokens" });
    await eachRow(transformer, tokens, chosen, task.signal, report, (layer, head, query, attention) => {
      tallies[layer][head].add(query, attention);
      if (settings.withPatterns && i === 0)
        patterns[layer][head][query] = Array.from(attention, (share) => toDigits(share, 4));
    });
    read += tokens.length;
    for (const [layer, heads] of tallies.entries())
      for (const [head, { score }] of heads.entries())
        if (chosen[layer][head]) scores[layer][head] += score / prompts.length;
  }
  // With the patterns, they are what is wanted, and the caller may score them in other ways.
  if (!settings.withPatterns) for (const caution of cautions) if (caution) task.warn(caution);
  return {
    model: transformer.model.title,
    tokens: prompts[0],
    scores,
    windows: layers.map(({ window }) => (Number.isFinite(window) ? window : null)),
    group: nHeads / nKvHeads,
    ...(bothWays && { bothWays }),
    ...(settings.withPatterns && { patterns }),
  };
}

function checkShown(tokens: number, heads: number, bothWays: boolean): void {
  const most = Math.min(MAX_SHOWN.tokens, Math.floor(Math.sqrt(((bothWays ? 1 : 2) * MAX_SHOWN.numbers) / heads)));
  if (tokens <= most) return;
  throw new InputError(
    `The prompt has ${counted(tokens, "token")}, but the patterns of ${counted(heads, "head")} are kept for at ` +
      `most ${most}. Make it shorter; the command scores longer ones.`,
  );
}

/** Visits each chosen head's attention [keys ≤ query], or in an encoder [keys], for each query. */
async function eachRow(
  transformer: AnyTransformer,
  tokens: number[],
  chosen: boolean[][],
  signal: AbortSignal,
  report: (tokens: number) => void,
  visit: Visit,
): Promise<void> {
  const { nHeads, encoder } = transformer.config;
  const layers = range(chosen.length).filter((layer) => chosen[layer].includes(true));
  const cache = !encoder && tokens.length > BATCH_TOKENS ? new KvCache(transformer.backend, tokens.length) : undefined;
  try {
    for (const batch of cache?.extend(tokens) ?? [pack([tokens])]) {
      const { positions, span } = batch;
      const visits: Promise<void>[] = [];
      const hooks = new Map<string, Hook>();
      for (const [i, layer] of layers.entries()) {
        const name = `blocks.${layer}.attn.hook_pattern`;
        hooks.set(name, (pattern) => {
          const visited = pattern.read().then((values) => {
            checkFinite(transformer, values, name);
            for (const [row, query] of positions.entries()) {
              for (const head of range(nHeads).filter((each) => chosen[layer][each])) {
                const start = (row * nHeads + head) * span;
                visit(layer, head, query, values.subarray(start, start + (encoder ? span : query + 1)));
              }
            }
            report(positions[0] + Math.floor((positions.length * (i + 1)) / layers.length));
          });
          // If the pass fails first, nothing waits for it.
          visited.catch(() => {});
          visits.push(visited);
        });
      }
      await forward(transformer, batch, { hooks, stopAt: lastHook([...hooks.keys()]), signal });
      await Promise.all(visits);
    }
  } finally {
    cache?.dispose();
  }
}
