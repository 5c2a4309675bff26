import { allFinite } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { seededRandom } from "../common/random.ts";
import { counted } from "../common/text.ts";
import type { Hooks } from "./hooks/hooks.ts";
import { forward } from "./pass/forward.ts";
import { KvCache } from "./pass/kv-cache.ts";
import { type Filters, penalize, penalizeFrequency, restricted, sample } from "./sample.ts";
import type { Transformer } from "./transformer.ts";

/** The most sequences to write together: enough to share the cost of reading the weights. Each holds a row of logits. */
export const BATCH_SEQUENCES = 32;

/** In one KV cache: 1.2 GB for Gemma 3 270M. */
export const MAX_CACHED_TOKENS = 32_768;

export interface Sampling extends Filters {
  maxTokens: number;
  temperature: number;
  repetitionPenalty?: number;
  frequencyPenalty?: number;
  /** The first new token is one of these. */
  choices?: number[];
  /** A text ends at any of these, and at the model's own unless `stopAtEos` is false. */
  endTokens?: number[];
  stopAtEos?: boolean;
}

export interface GenerateOptions extends Sampling {
  /** They tell the sequences apart by their batch's `sequences`. */
  hooks: Hooks;
  /** What to do if the hooks make the numbers overflow. */
  remedy?: string;
  signal: AbortSignal;
}

export interface Written {
  sequence: number;
  token: number;
  /** [dVocab], as the model gave them. */
  logits: Float32Array;
}

/**
 * Continues several prompts in the same passes. Each step yields a token for every sequence that has not yet written
 * an end token. A sequence's tokens do not depend on what it is batched with.
 */
export async function* generateAll(
  transformer: Transformer,
  sequences: { prompt: number[]; seed: number }[],
  options: GenerateOptions,
): AsyncGenerator<Written[]> {
  const { maxTokens, temperature, hooks, endTokens = [], stopAtEos = true } = options;
  const ends = stopAtEos ? [...transformer.config.eos, ...endTokens] : endTokens;
  const randoms = sequences.map(({ seed }) => seededRandom(seed));
  const seen = sequences.map(({ prompt }) => [...prompt]);
  const longest = Math.max(...seen.map(({ length }) => length));
  if (sequences.length * (longest + maxTokens) > MAX_CACHED_TOKENS) {
    throw new InputError(
      `${sequences.length} texts of up to ${counted(longest + maxTokens, "token")} are too many to write together; ` +
        `the limit is ${counted(MAX_CACHED_TOKENS, "token")} in all. Use a shorter prompt or fewer new tokens.`,
    );
  }
  const cache = new KvCache(transformer.backend, longest + maxTokens, sequences.length);
  try {
    let unseen = sequences.map(({ prompt }) => prompt);
    for (let step = 0; step < maxTokens && unseen.some(({ length }) => length > 0); step++) {
      const written: Written[] = [];
      for (const [sequence, logits] of await nextLogits(transformer, cache, unseen, options)) {
        if (!allFinite(logits)) {
          const {
            remedy = hooks.size > 0 ? "Steer with less strength." : "Its file may be damaged; download it again.",
          } = options;
          throw new InputError(`${transformer.model.title}'s numbers overflowed at new token ${step + 1}. ${remedy}`);
        }
        const scores = scoresOf(logits, seen[sequence], step === 0, options);
        written.push({ sequence, logits, token: sample(scores, temperature, randoms[sequence], options) });
      }
      unseen = sequences.map(() => []);
      for (const { sequence, token } of written) {
        seen[sequence].push(token);
        if (!ends.includes(token)) unseen[sequence] = [token];
      }
      yield written;
    }
  } finally {
    cache.dispose();
  }
}

/** What a token is drawn from: the logits themselves, unless a setting changes them. */
function scoresOf(logits: Float32Array, seen: number[], isFirst: boolean, sampling: Sampling): Float32Array {
  const { temperature, repetitionPenalty = 1, frequencyPenalty = 0, choices } = sampling;
  const allowed = isFirst && choices ? restricted(logits, choices) : logits;
  if (repetitionPenalty === 1 && frequencyPenalty === 0) return allowed;
  const scores = allowed.slice();
  penalize(scores, seen, repetitionPenalty);
  penalizeFrequency(scores, seen, frequencyPenalty, temperature);
  return scores;
}

/** Yields the tokens that follow `prompt`, up to and including an end-of-text token. */
export async function* generate(
  transformer: Transformer,
  prompt: number[],
  options: GenerateOptions & { seed: number },
): AsyncGenerator<number> {
  for await (const [{ token }] of generateAll(transformer, [{ prompt, seed: options.seed }], options)) yield token;
}

/** Adds tokens to the cache's sequences. Returns, by sequence, the logits after the last one of each. */
async function nextLogits(
  transformer: Transformer,
  cache: KvCache,
  additions: number[][],
  { hooks, signal }: GenerateOptions,
): Promise<Map<number, Float32Array>> {
  const { dVocab } = transformer.config;
  const left = additions.map(({ length }) => length);
  const found = new Map<number, Float32Array>();
  for (const batch of cache.extend(...additions)) {
    const logitRows = [...batch.sequences.keys()].filter((row) => --left[batch.sequences[row]] === 0);
    const logits = await forward(transformer, batch, { hooks, signal, logitRows });
    for (const [i, row] of logitRows.entries())
      found.set(batch.sequences[row], logits.subarray(i * dVocab, (i + 1) * dVocab));
  }
  return found;
}
