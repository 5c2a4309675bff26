/** How near a lens comes to the model's own predictions, and to the text, at each depth. */
import { range, sum } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { positionsInAll } from "./passages.ts";
import { byDepth, type EvaluateLensResult, type LensScores } from "./result.ts";
import { nextTokens, type Passage, streamOf, type Translator, translated } from "./stream.ts";
import { trajectories } from "./trajectory.ts";
import { unembedOf } from "./unembed.ts";

/** Every position of the passages has a next token. */
export async function evaluateLens(
  transformer: Transformer,
  passages: Passage[],
  translators: Translator[] | undefined,
  { signal, progress }: Task,
): Promise<EvaluateLensResult> {
  const [tokens, depths] = [positionsInAll(passages), transformer.config.layers.length + 1];
  const lenses = translators ? [[], translators] : [[]];
  const means = lenses.map(() =>
    range(depths).map((): LensScores => ({ kl: 0, crossEntropy: 0, entropy: 0, agreement: 0 })),
  );
  let cells = 0;
  function advance(more: number): void {
    cells += more;
    const done = Math.floor(cells / depths / lenses.length);
    progress({ stage: "Evaluating", done, total: tokens, unit: "tokens" });
  }
  advance(0);
  const unembed = await unembedOf(transformer);
  for (const batch of groupByTokens(passages, ({ end }) => end, BATCH_TOKENS)) {
    const [plain, next] = [await streamOf(transformer, batch, signal), nextTokens(batch)];
    for (const [i, lens] of lenses.entries()) {
      const stream = await translated(transformer.backend, plain, lens);
      const { rows } = await trajectories(unembed, [{ stream, next }], { predictions: 1, signal, advance });
      for (const [depth, { kl, crossEntropy, entropy, top }] of rows[0].entries()) {
        const mean = means[i][depth];
        mean.kl += sum(kl) / tokens;
        mean.crossEntropy += sum(crossEntropy.map(Number)) / tokens;
        mean.entropy += sum(entropy) / tokens;
        mean.agreement += top.filter((token, at) => token === rows[0][depths - 1].top[at]).length / tokens;
      }
    }
  }
  return { tokens, logit: byDepth(means[0]), ...(translators && { tuned: byDepth(means[1]) }) };
}
