/** Each activation rule of a set: which entries of each layer's code matter, and their values as ops on a tape. */

import type { Rule } from "../../dictionaries/siblings/sibling.ts";
import { gather, mul } from "../../tensor/ops/index.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { jumpCode, tanhCost } from "../training/loss.ts";
import { type AnySieve, batchTopK, missing, perEntry, type Support } from "../training/support.ts";
import { firstCutoff, firstThreshold } from "../training/weights.ts";
import type { SetKnobs, SetWeights, Trained } from "./architecture.ts";
import type { SetRecipe } from "./recipe.ts";

/** These are saved as a threshold for each layer: the usual least activation that they let through. */
function isBatchTopK({ activation }: SetRecipe): boolean {
  return activation === "batchtopk" || activation === "batchtopk-across" || activation === "matryoshka";
}

/** Of a batch of `rows`, from a sieve for each layer. */
export async function supportsOf(
  sieves: AnySieve[],
  rows: number,
  recipe: SetRecipe,
  knobs: SetKnobs,
): Promise<Support[]> {
  const { k, cutoffs } = knobs;
  const each = (find: (sieve: AnySieve, layer: number) => Promise<Support>): Promise<Support[]> =>
    Promise.all(sieves.map(find));
  if (knobs.isFinal && isBatchTopK(recipe)) return each((sieve, layer) => sieve.above(cutoffs[layer]));
  switch (recipe.activation) {
    case "relu":
      return each((sieve) => sieve.above(0));
    case "jumprelu":
      return each((sieve) => sieve.nearThresholds(recipe));
    case "topk":
      return each((sieve) => sieve.largest(k, recipe.width));
    case "batchtopk-across":
      return batchTopK(sieves, k * rows * sieves.length, cutoffs[0]);
    default:
      return each(async (sieve, layer) => (await batchTopK([sieve], k * rows, cutoffs[layer]))[0]);
  }
}

/**
 * From the support's pre-activations z: its activations, and what each adds to the sparsity penalty; all [entries, 1].
 * `norms` gives the lengths of the features' decoders, [width, 1].
 */
export function codeOf(
  z: Tensor,
  support: Support,
  recipe: SetRecipe,
  { threshold, norms }: { threshold?: Tensor; norms(): Tensor },
): { f: Tensor; cost?: Tensor } {
  const { activation, penalty } = recipe;
  const jump = activation === "jumprelu" ? jumpCode(z, threshold ?? missing(), support, recipe) : undefined;
  // Not relu(z), as the one entry of an empty support stays off whatever its z.
  const f =
    jump?.code ??
    mul(
      z,
      perEntry(z.backend, support, (value) => Number(value > 0)),
    );
  if (!jump && activation !== "relu") return { f };
  if (jump && penalty === "l0") return { f, cost: jump.step };
  const sizes = mul(f, gather(norms(), support.entries.indices));
  return { f, cost: penalty === "tanh" ? tanhCost(sizes) : sizes };
}

/** So that about k features fire at first. `bias` names that of the pre-activations. */
export function firstThresholds({ dModel, width, k, activation }: SetRecipe, bias: string): SetWeights<Float32Array> {
  const sizes = { dIn: dModel, width, k };
  if (activation === "relu") return { [bias]: new Float32Array(width).fill(-firstCutoff(sizes)) };
  return activation === "jumprelu" ? { threshold: new Float32Array(width).fill(firstThreshold(sizes)) } : {};
}

/** The rule that a layer is saved with. BatchTopK's cutoff becomes a threshold for every feature. */
export function savedRule(recipe: SetRecipe, { cutoffs }: Trained, layer: number, threshold?: Float32Array): Rule {
  if (isBatchTopK(recipe)) return { kind: "jumprelu", threshold: new Float32Array(recipe.width).fill(cutoffs[layer]) };
  if (recipe.activation === "jumprelu") return { kind: "jumprelu", threshold: threshold ?? missing() };
  return recipe.activation === "relu" ? { kind: "relu" } : { kind: "topk", k: recipe.k };
}
