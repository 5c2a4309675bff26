/** The fixed pieces of work that speed is measured on, in the page and beside other engines. Nothing here is stored. */
import { range } from "../../common/arrays.ts";
import { seededRandom } from "../../common/random.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { type BlockEncoder, loadEncoder } from "../../dictionaries/encode.ts";
import { madeDictionary } from "../../dictionaries/made.ts";
import { generate } from "../../models/generate.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { Backend } from "../../tensor/backend.ts";

export const SAE_SHAPE = { dIn: 640, dSae: 16_384 };
export const SAE_ROWS = 1024;

/** Gemma's ids of BOS and "Last summer I went to"; and of that with its last four words repeated, to 256 tokens. */
export const DECODE_PROMPT = [2, 9858, 5312, 564, 3939, 531];
export const PREFILL_PROMPT = range(256).map((i) => DECODE_PROMPT[i < 2 ? i : 2 + ((i - 2) % 4)]);
export const DECODE_TOKENS = 64;

/** The greedy continuation. With `count` 1 this is a prefill. */
export async function write(
  transformer: Transformer,
  prompt: number[],
  count: number,
  signal: AbortSignal,
): Promise<number[]> {
  const tokens: number[] = [];
  const options = { maxTokens: count, temperature: 0, seed: 0, hooks: new Map(), signal };
  for await (const token of generate(transformer, prompt, options)) tokens.push(token);
  return tokens;
}

export interface SaeProblem {
  /** [rows, dIn] */
  x: Float32Array;
  /** [dSae, dIn] */
  W_enc: Float32Array;
  /** Both [dSae]. */
  b_enc: Float32Array;
  threshold: Float32Array;
}

/** A random JumpReLU SAE and its input. z has a variance of about 1, so some 60 features a row pass. */
export function saeProblem(rows: number): SaeProblem {
  const { dIn, dSae } = SAE_SHAPE;
  const random = seededRandom(0);
  const uniform = (length: number, mean: number, deviation: number): Float32Array =>
    new Float32Array(length).map(() => mean + (random() - 0.5) * deviation * Math.sqrt(12));
  return {
    W_enc: uniform(dSae * dIn, 0, dIn ** -0.5),
    b_enc: uniform(dSae, 0, 0.05),
    threshold: uniform(dSae, 2.7, 0.05),
    x: uniform(rows * dIn, 0, 1),
  };
}

export function saeOf({ W_enc, b_enc, threshold }: SaeProblem): Dictionary {
  const { dIn } = SAE_SHAPE;
  return madeDictionary({
    name: "a random SAE",
    hook: null,
    modelName: null,
    dIn,
    subtractsBDec: false,
    W_enc,
    W_dec: W_enc,
    b_enc,
    b_dec: new Float32Array(dIn),
    activation: { kind: "jumprelu", threshold },
  });
}

/** Its weights stay on the back end between calls. */
export function loadSae(backend: Backend, problem: SaeProblem): Promise<BlockEncoder> {
  return loadEncoder(backend, saeOf(problem), { first: 0, count: SAE_SHAPE.dSae });
}
