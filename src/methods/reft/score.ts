import { sum } from "../../common/arrays.ts";
import { pack } from "../../models/pass/batch.ts";
import { forward } from "../../models/pass/forward.ts";
import { FINAL } from "../../models/pass/logits.ts";
import { nextTokenLosses } from "../../models/pass/next-token.ts";
import type { Transformer } from "../../models/transformer.ts";
import { gather } from "../../tensor/ops/index.ts";
import { targetsOf } from "./frozen.ts";
import { type Example, groupsOf, totalsOf } from "./gradient.ts";
import { withInterventions } from "./hooks.ts";
import type { Intervention } from "./intervention.ts";
import type { HeldOutScores } from "./result.ts";

/** [examples][sequences]: each response's −log p. */
export async function surprisalsOf(
  transformer: Transformer,
  examples: Example[],
  interventions: Intervention[],
  signal: AbortSignal,
): Promise<number[][]> {
  const { config, model } = transformer;
  const found: number[][] = [];
  for (const group of groupsOf(examples)) {
    const sequences = group.flat();
    const batch = pack(sequences.map(({ tokens }) => tokens.slice(0, -1)));
    const scored = Uint32Array.from(batch.sequences.keys()).filter(
      (row) => batch.positions[row] >= sequences[batch.sequences[row]].promptLength - 1,
    );
    const reads: Promise<Float32Array>[] = [];
    await withInterventions(
      transformer,
      sequences.map(({ promptLength }) => ({ promptLength, interventions })),
      new Map([[FINAL, (final) => void reads.push(gather(final, scored).read())]]),
      (hooks) => forward(transformer, batch, { hooks, stopAt: FINAL, signal }),
    );
    const unembed = await transformer.layer(model.weights.unembed);
    const { losses } = await nextTokenLosses(config, unembed, await reads[0], sequences.flatMap(targetsOf), { signal });
    found.push(...totalsOf(losses, group));
  }
  return found;
}

export async function heldOutScores(
  transformer: Transformer,
  examples: Example[],
  interventions: Intervention[],
  signal: AbortSignal,
): Promise<HeldOutScores> {
  const surprisals = await surprisalsOf(transformer, examples, interventions, signal);
  const pairs = surprisals.filter(({ length }) => length === 2);
  return {
    loss: sum(surprisals.map(([first]) => first)) / sum(examples.map(([first]) => targetsOf(first).length)),
    preferred: pairs.length > 0 ? pairs.filter(([chosen, rejected]) => chosen < rejected).length / pairs.length : null,
  };
}
