/** One prompt, written unsteered and at several multiples of a steering, in the same passes and with the same seed. */
import type { Task } from "../../common/task.ts";
import { generateAll, type Sampling, type Written } from "../../models/generate.ts";
import { distribution, likeliest } from "../../models/sample.ts";
import type { Transformer } from "../../models/transformer.ts";
import { judge } from "./judge.ts";
import type { Fluency, SweepRow } from "./result.ts";
import { type Steer, withSteering } from "./steer.ts";

const NEXT_TOKENS = 6;
/** A rule of thumb: text is broken when it is this much less likely, or more repetitive, than the unsteered text. */
const BROKEN: Fluency = { logProbability: 1.5, repetition: 0.3 };

export interface Sweep extends Sampling {
  prompt: number[];
  seed: number;
  steers: Steer[];
  multiples: number[];
  textOf(tokens: number[]): string;
  /** Called after every token. */
  show?(rows: SweepRow[]): void;
}

export async function sweep(transformer: Transformer, options: Sweep, task: Task): Promise<SweepRow[]> {
  const { prompt, seed, steers, textOf, maxTokens } = options;
  const multiples = [0, ...options.multiples.filter((multiple) => multiple !== 0)];
  const steerings = multiples.map((multiple) =>
    multiple === 0 ? [] : steers.map((steer) => ({ ...steer, strength: multiple * steer.strength })),
  );
  const texts = multiples.map(() => ({ prompt, seed, tokens: [] as number[] }));
  let next: SweepRow["next"][] = [];
  const rows = (): SweepRow[] =>
    texts.map(({ tokens }, i) => {
      const [text, fork] = [textOf(tokens), tokens.findIndex((token, at) => token !== texts[0].tokens[at])];
      // A character that is spelt in bytes may lie across the fork.
      const shared = fork < 0 ? text : textOf(tokens.slice(0, fork)).replace(/\uFFFD+$/, "");
      return { multiple: multiples[i], tokens: [...tokens], shared, changed: text.slice(shared.length), next: next[i] };
    });

  await withSteering(transformer, steerings, async (hooks) => {
    let done = 0;
    for await (const written of generateAll(transformer, texts, { ...options, hooks, signal: task.signal })) {
      if (done === 0) next = movements(written, options);
      for (const { sequence, token } of written) texts[sequence].tokens.push(token);
      task.progress({ stage: "Writing", done: ++done, total: maxTokens, unit: "tokens" });
      options.show?.(rows());
    }
  });
  task.progress({ stage: "Scoring the texts", done: 0, total: 1, unit: "steps" });
  const judged = await judge(transformer, texts, task.signal);
  return rows().map((row, i) => {
    const { logProbability, repetition } = judged[i];
    const broken =
      judged[0].logProbability - logProbability > BROKEN.logProbability ||
      repetition - judged[0].repetition > BROKEN.repetition;
    return { ...row, fluency: { logProbability, repetition, broken } };
  });
}

/** The first of `written` is unsteered. Tokens are ordered by their gain. */
function movements(written: Written[], { textOf, choices }: Sweep): SweepRow["next"][] {
  const [before, usual] = [distribution(written[0].logits), likeliest(written[0].logits, NEXT_TOKENS)];
  return written.map(({ logits }) => {
    const after = distribution(logits);
    return [...new Set(choices ?? [...likeliest(logits, NEXT_TOKENS), ...usual])]
      .map((token) => ({ token, text: textOf([token]), before: before[token], after: after[token] }))
      .sort((a, b) => b.after - b.before - (a.after - a.before));
  });
}
