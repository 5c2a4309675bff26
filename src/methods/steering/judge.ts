/** What the unsteered model makes of a continuation. */
import { mean, range } from "../../common/arrays.ts";
import { breathe } from "../../common/task.ts";
import type { Hook } from "../../models/hooks/hooks.ts";
import { groupByTokens } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { KvCache } from "../../models/pass/kv-cache.ts";
import { logProbability } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { rowsOf } from "../activations/stored.ts";
import type { Fluency } from "./result.ts";
import { meanOf } from "./vectors.ts";

export interface Continuation {
  prompt: number[];
  /** At least one. */
  tokens: number[];
}

export interface Judged extends Fluency {
  /** The mean of its own tokens' vectors at the hook, if one was named. */
  vector?: Float32Array;
}

/** Each token's logits are held, a megabyte for Gemma. */
const TOKENS_AT_ONCE = 128;

export async function judge(
  transformer: Transformer,
  continuations: Continuation[],
  signal: AbortSignal,
  hook?: string,
): Promise<Judged[]> {
  const judged: Judged[] = [];
  for (const group of groupByTokens(continuations, ({ tokens }) => tokens.length, TOKENS_AT_ONCE))
    judged.push(...(await judgeTogether(transformer, group, signal, hook)));
  return judged;
}

async function judgeTogether(
  transformer: Transformer,
  group: Continuation[],
  signal: AbortSignal,
  hook?: string,
): Promise<Judged[]> {
  const { dVocab } = transformer.config;
  const wholes = group.map(({ prompt, tokens }) => [...prompt, ...tokens]);
  const cache = new KvCache(transformer.backend, Math.max(...wholes.map(({ length }) => length)), group.length);
  const found = group.map(() => ({ logs: [] as number[], vectors: [] as Float32Array[] }));
  try {
    for (const batch of cache.extend(...wholes)) {
      const { sequences, positions } = batch;
      /** Which of its continuation's tokens a row holds; negative within the prompt. */
      const place = (row: number): number => positions[row] - group[sequences[row]].prompt.length;
      const following = (row: number): number | undefined => group[sequences[row]].tokens[place(row) + 1];
      const rows = range(sequences.length);
      const logitRows = rows.filter((row) => following(row) !== undefined);

      let reading: Promise<Float32Array> | undefined;
      const read: Hook = (activation) => {
        reading = activation.read();
      };
      const logits = await forward(transformer, batch, {
        hooks: new Map(hook ? [[hook, read]] : []),
        signal,
        logitRows,
      });
      for (const [i, row] of logitRows.entries()) {
        found[sequences[row]].logs.push(
          logProbability(logits.subarray(i * dVocab, (i + 1) * dVocab), following(row) ?? 0),
        );
        await breathe();
      }
      const values = await reading;
      if (!values) continue;
      for (const row of rows.filter((row) => place(row) >= 0))
        found[sequences[row]].vectors.push(...rowsOf({ values, width: values.length / rows.length }, [row]));
    }
  } finally {
    cache.dispose();
  }
  return found.map(({ logs, vectors }, i) => ({
    logProbability: mean(logs),
    repetition: repetition(group[i].tokens),
    ...(hook && { vector: meanOf(vectors) }),
  }));
}

/** One minus the share of distinct pairs of neighbouring tokens. */
function repetition(tokens: number[]): number {
  const pairs = tokens.slice(1).map((token, i) => `${tokens[i]} ${token}`);
  return pairs.length === 0 ? 0 : 1 - new Set(pairs).size / pairs.length;
}

/** A test for whole words, whatever their case. In scripts that are written without spaces, any match counts. */
export function mentions(words: string[]): (text: string) => boolean {
  const plain = (text: string): string => text.normalize("NFC").toLowerCase().replaceAll("’", "'");
  const letter = String.raw`[\p{Script=Latin}\p{Script=Greek}\p{Script=Cyrillic}\p{N}]`;
  const any = words.map((word) => plain(word.trim()).replaceAll(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|");
  const pattern = new RegExp(`(?<!${letter})(?:${any})(?!${letter})`, "u");
  return (text) => pattern.test(plain(text));
}
