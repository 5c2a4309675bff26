/** What the training of Lorsas and of MOLTs shares: each layer has its own code, from dense pre-activations. */
import { range } from "../../common/arrays.ts";
import type { Sibling } from "../../dictionaries/siblings/sibling.ts";
import { add, gather, mul, relu, reshape, scale, shift, sub, total, transpose, unary } from "../../tensor/ops/index.ts";
import { type Pattern, rowCount } from "../../tensor/sparse.ts";
import { untracked } from "../../tensor/tape.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import { auxiliaryCode, turnOf } from "../training/revival.ts";
import { DenseSieve, type Support } from "../training/support.ts";
import type {
  Prepared,
  Saving,
  SetArchitecture,
  SetBatch,
  SetKnobs,
  SetPass,
  SetWeights,
  Trained,
} from "./architecture.ts";
import { codeOf, savedRule, supportsOf } from "./codes.ts";
import { addAll, meanSquare } from "./objective.ts";
import type { SetRecipe } from "./recipe.ts";
import { rawVector } from "./standard.ts";

/** Its functions are called within a scope. */
export interface Sublayer {
  /** [rows, width] */
  preActivations(): Tensor;
  /** What the code f [entries, 1] writes: [rows, dModel], without the bias. */
  decode(entries: Pattern, f: Tensor): Tensor;
  /** [width, 1]: the square of the length of what each feature writes at an activation of 1. */
  squaredNorms(): Tensor;
  /** [1, dModel] */
  b_D: Tensor;
  /** [width, 1] */
  threshold?: Tensor;
}

/** In each layer. Their code is dense, so they take turns. */
const DEAD_AT_ONCE = 16;

/** One layer's weights, by the names in `shapes`. */
export function layerOf<Array>(weights: SetWeights<Array>, layer: number): SetWeights<Array> {
  const prefix = `${layer}.`;
  const own = Object.entries(weights).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(own.map(([name, array]) => [name.slice(prefix.length), array]));
}

/** Undoes `layerOf`. */
export function allLayers<Array>(layers: SetWeights<Array>[]): SetWeights<Array> {
  return Object.fromEntries(
    layers.flatMap((own, layer) => Object.entries(own).map(([name, array]) => [`${layer}.${name}`, array])),
  );
}

/** `own` are one layer's, without the output's bias and the thresholds. */
export function shapesOf(
  { layers, width, dModel, activation }: SetRecipe,
  own: SetArchitecture["shapes"],
): Pick<SetArchitecture, "shapes" | "nonNegative"> {
  const each: typeof own = { ...own, b_D: [1, dModel], ...(activation === "jumprelu" && { threshold: [width, 1] }) };
  const shapes = allLayers(range(layers).map(() => each));
  return { shapes, nonNegative: Object.keys(shapes).filter((name) => name.endsWith("threshold")) };
}

/** All of a trained layer that is the same for a Lorsa and a MOLT. */
export function savedSibling(
  recipe: SetRecipe,
  hooks: SetArchitecture["hooks"],
  trained: Trained,
  { name, modelName, provenance }: Saving,
  layer: number,
): Sibling {
  const { dModel, width, layer: block = layer } = recipe;
  const own = layerOf(trained.weights, layer);
  return {
    name,
    modelName,
    provenance,
    dModel,
    dSae: width,
    activation: savedRule(recipe, trained, layer, own.threshold),
    hook: `blocks.${block}.${hooks.input}`,
    hookOut: `blocks.${block}.${hooks.output}`,
    b_D: rawVector(own.b_D, trained.standards[layer].output),
  };
}

export async function prepared(
  sublayers: Sublayer[],
  batch: SetBatch,
  recipe: SetRecipe,
  knobs: SetKnobs,
): Promise<Prepared> {
  const found: Tensor[] = [];
  try {
    for (const sublayer of sublayers) found.push(scope(() => countedOnly(sublayer.preActivations(), batch)));
    const sieves = found.map((z, layer) => new DenseSieve(z, sublayers[layer].threshold));
    const supports = await supportsOf(sieves, batch.counted, recipe, knobs);
    return { supports, forward: () => forward(sublayers, supports, batch, recipe, knobs) };
  } finally {
    for (const z of found) z.dispose();
  }
}

/** No feature fires on a row that does not count. */
function countedOnly(z: Tensor, { mask }: SetBatch): Tensor {
  return mask ? mul(z, mask) : z;
}

function forward(
  sublayers: Sublayer[],
  supports: Support[],
  batch: SetBatch,
  recipe: SetRecipe,
  knobs: SetKnobs,
): SetPass {
  const [others, costs]: Tensor[][] = [[], []];
  const y = sublayers.map((sublayer, layer) => {
    const { entries } = supports[layer];
    const z = countedOnly(sublayer.preActivations(), batch);
    const norms = (): Tensor => unary("exp", scale(unary("log", shift(sublayer.squaredNorms(), 1e-12)), 0.5));
    const { f, cost } = codeOf(picked(z, entries), supports[layer], recipe, { threshold: sublayer.threshold, norms });
    const own = add(sublayer.decode(entries, f), sublayer.b_D);
    if (knobs.isFinal) return own;

    if (cost) costs.push(total(cost));
    if (recipe.preActivation > 0)
      others.push(scale(total(relu(scale(z, -1))), recipe.preActivation / (batch.counted * recipe.width)));
    const dead = knobs.dead[layer];
    if (recipe.auxiliary > 0 && dead.length > 0) {
      const turn = turnOf(dead, DEAD_AT_ONCE, knobs.step);
      const code = auxiliaryCode(transpose(gather(transpose(z), turn)), recipe.dModel, dead.length);
      const guess = sublayer.decode(inEveryRow(turn, z), reshape(code.f, 1));
      const residual = untracked(() => sub(batch.y[layer], own));
      others.push(scale(meanSquare(sub(guess, residual), batch), recipe.auxiliary * code.share));
    }
    return own;
  });
  return { y, others, penalty: costs.length > 0 ? scale(addAll(costs), 1 / batch.counted) : undefined };
}

/** z [rows, width] → [entries, 1] */
function picked(z: Tensor, entries: Pattern): Tensor {
  const places = entries.indices.slice();
  for (let row = 0; row < rowCount(entries); row++)
    for (let i = entries.offsets[row]; i < entries.offsets[row + 1]; i++) places[i] += row * z.cols;
  return gather(reshape(z, 1), places);
}

function inEveryRow(features: Uint32Array, { rows, cols }: Tensor): Pattern {
  return {
    cols,
    offsets: new Uint32Array(rows + 1).map((_, row) => row * features.length),
    indices: new Uint32Array(rows * features.length).map((_, i) => features[i % features.length]),
  };
}
