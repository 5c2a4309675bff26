/** A batch's loss, and its gradient for whatever tensors an intervention is made of. */
import { addTo, sum } from "../../common/arrays.ts";
import { BATCH_TOKENS, groupByTokens } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather } from "../../tensor/ops/index.ts";
import { Tape } from "../../tensor/tape.ts";
import { scope, Tensor, unscoped } from "../../tensor/tensor.ts";
import { type Frozen, type Sequence, targetsOf } from "./frozen.ts";
import { scoreWithSlopes } from "./head.ts";
import { interventionHooks } from "./hooks.ts";
import type { Intervention } from "./intervention.ts";

/** A pair as tokens: the prompt with its response, and in a preference pair then with the rejected one. */
export type Example = Sequence[];

/** One example's share of the loss, and its slope for each sequence's −log p, given those. */
export type Objective = (example: Example, surprisals: number[]) => { loss: number; slopes: number[] };

/** The mean over all response tokens of `batch`, as in transformers. */
export function likelihood(batch: Example[]): Objective {
  const tokens = sum(batch.map(([sequence]) => targetsOf(sequence).length));
  return (_, [surprisal]) => ({ loss: surprisal / tokens, slopes: [1 / tokens] });
}

/** DPO (Rafailov et al. 2023): −log σ(β × how far the response has gained on the rejected one, in log p). */
export function preference(batch: Example[], reference: Map<Example, number[]>, beta: number): Objective {
  return (example, [chosen, rejected]) => {
    const [chosenBefore, rejectedBefore] = reference.get(example) ?? [];
    const margin = beta * (chosenBefore - chosen - (rejectedBefore - rejected));
    const loss = Math.max(-margin, 0) + Math.log1p(Math.exp(-Math.abs(margin)));
    const slope = beta / (1 + Math.exp(margin)) / batch.length;
    return { loss: loss / batch.length, slopes: [slope, -slope] };
  };
}

/** Runs of examples that fit one pass. */
export function groupsOf(examples: Example[]): Example[][] {
  return [...groupByTokens(examples, tokensIn, BATCH_TOKENS)];
}

export const tokensIn = (example: Example): number => sum(example.map(({ tokens }) => tokens.length - 1));

export interface Trainable {
  watched: Tensor[];
  /** Makes it from them, in ops. */
  intervention(): Intervention<Tensor>;
}

export async function gradientsOf(
  transformer: Transformer,
  frozen: Frozen,
  { watched, intervention }: Trainable,
  batch: Example[],
  objective: Objective,
  { signal, shortlist }: { signal: AbortSignal; shortlist?: Uint32Array },
): Promise<{ loss: number; gradients: Float32Array[]; mass: Float32Array }> {
  const { backend, config, model } = transformer;
  const gradients = watched.map(({ rows, cols }) => new Float32Array(rows * cols));
  const mass = new Float32Array(shortlist?.length ?? config.dVocab);
  let loss = 0;
  for (const group of groupsOf(batch)) {
    const sequences = group.flat();
    const tape = new Tape(watched);
    const held: Tensor[] = [];
    try {
      // The tape keeps these tensors alive after their scope, since all of them follow from what it watches.
      const interventions = [scope(intervention)];
      const hooks = interventionHooks(
        model,
        sequences.map(({ promptLength }) => ({ promptLength, interventions })),
      );
      await frozen.run(sequences, hooks, signal, (all, rows) => held.push(unscoped(() => gather(all, rows))));
      const [final] = held;
      const targets = sequences.flatMap(targetsOf);
      const { losses, slopes, ...scored } = await scoreWithSlopes(transformer, await final.read(), targets, {
        signal,
        shortlist,
      });
      addTo(mass, scored.mass);

      const surprisals = totalsOf(losses, group);
      const shares = group.map((example, i) => objective(example, surprisals[i]));
      loss += sum(shares.map((share) => share.loss));
      const weights = group.flatMap((example, i) =>
        example.flatMap((sequence, j) => targetsOf(sequence).map(() => shares[i].slopes[j])),
      );
      const seed = slopes.map((slope, i) => slope * weights[Math.floor(i / config.dModel)]);
      const found = await scope(() =>
        Promise.all(
          tape.gradients(final, watched, Tensor.from(backend, seed, config.dModel)).map((each) => each.read()),
        ),
      );
      for (const [i, gradient] of found.entries()) addTo(gradients[i], gradient);
    } finally {
      tape.dispose();
      for (const tensor of held) tensor.dispose();
    }
  }
  return { loss, gradients, mass };
}

/** [examples][sequences]: the sums of the response tokens' `losses`. */
export function totalsOf(losses: Float32Array, examples: Example[]): number[][] {
  let end = 0;
  return examples.map((example) =>
    example.map((sequence) => {
      const first = end;
      end += targetsOf(sequence).length;
      return sum(losses.subarray(first, end));
    }),
  );
}
