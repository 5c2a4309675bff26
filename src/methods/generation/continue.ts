/** Continues several prompts in the same passes, each with its own steering and interventions. */
import type { Task } from "../../common/task.ts";
import { BATCH_SEQUENCES, generateAll, MAX_CACHED_TOKENS, type Sampling } from "../../models/generate.ts";
import type { Hooks } from "../../models/hooks/hooks.ts";
import { logProbability } from "../../models/sample.ts";
import { decode } from "../../models/tokenizer/tokenizer.ts";
import type { Transformer } from "../../models/transformer.ts";
import { withInterventions } from "../reft/hooks.ts";
import type { Intervention } from "../reft/intervention.ts";
import { type Steer, withSteering } from "../steering/steer.ts";

export interface Generated {
  /** The new ones only, with the end-of-text token if the model wrote one. */
  tokens: number[];
  /** Without that token; null if the model has no tokenizer. */
  text: string | null;
  /** With `choices`: the probability that the model gives each as the first new token, among all tokens. */
  probabilities?: number[];
}

export interface Row {
  prompt: number[];
  steers: Steer[];
  interventions: Intervention[];
}

/** Each row is written as it would be alone. */
export async function continueAll(
  transformer: Transformer,
  rows: Row[],
  sampling: Sampling & { seed: number },
  { signal, progress }: Task,
): Promise<Generated[]> {
  const written = rows.map((): number[] => []);
  const chances: Pick<Generated, "probabilities">[] = [];
  const longest = Math.max(...rows.map(({ prompt }) => prompt.length)) + sampling.maxTokens;
  const atOnce = Math.max(1, Math.min(BATCH_SEQUENCES, Math.floor(MAX_CACHED_TOKENS / longest)));
  const total = Math.ceil(rows.length / atOnce) * sampling.maxTokens;
  for (let first = 0; first < rows.length; first += atOnce) {
    const some = rows.slice(first, first + atOnce);
    const sequences = some.map(({ prompt }) => ({ prompt, seed: sampling.seed }));
    let done = (first / atOnce) * sampling.maxTokens;
    async function write(hooks: Hooks): Promise<void> {
      for await (const step of generateAll(transformer, sequences, { ...sampling, hooks, signal })) {
        for (const { sequence, token, logits } of step) {
          written[first + sequence].push(token);
          if (sampling.choices)
            chances[first + sequence] ??= {
              probabilities: sampling.choices.map((choice) => Math.exp(logProbability(logits, choice))),
            };
        }
        progress({ stage: "Writing", done: ++done, total, unit: "tokens" });
      }
    }
    const edited = some.map(({ prompt, interventions }) => ({ promptLength: prompt.length, interventions }));
    await withSteering(
      transformer,
      some.map(({ steers }) => steers),
      (hooks) => withInterventions(transformer, edited, hooks, write),
    );
  }
  const textOf = transformer.model.tokenizer && (await decoderOf(transformer, sampling));
  return written.map((tokens, i) => ({ tokens, text: textOf?.(tokens) ?? null, ...chances[i] }));
}

/** Leaves out the end-of-text token, if texts stop at it. A model without a tokenizer gets its ids written out. */
export async function decoderOf(
  { model, config }: Transformer,
  { stopAtEos = true }: Pick<Sampling, "stopAtEos"> = {},
): Promise<(tokens: number[]) => string> {
  const tokenizer = await model.tokenizer?.();
  return (tokens) => {
    const written = tokens.filter((token) => !stopAtEos || !config.eos.includes(token));
    return tokenizer ? decode(tokenizer, written) : written.map((token) => ` ${token}`).join("");
  };
}
