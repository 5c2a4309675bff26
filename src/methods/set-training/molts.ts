/**
 * A MOLT for each layer's MLP. dictionaries/molt/molt.ts has the formula. The gates read the standardised input, but the
 * transforms read it with its mean: Llamascopium's format gives them no bias to fold that into.
 */
import { range, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { normal, seededRandom, subSeed } from "../../common/random.ts";
import { madeMatrix } from "../../dictionaries/made.ts";
import { squaredNorms, transformed } from "../../dictionaries/molt/forward.ts";
import { type Molt, ranksOf } from "../../dictionaries/molt/molt.ts";
import { moltContents } from "../../dictionaries/molt/write.ts";
import { siblingFiles } from "../../dictionaries/siblings/write.ts";
import type { StoredArray } from "../../formats/stored-array.ts";
import { add, matmul, scale } from "../../tensor/ops/index.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Saving, SetArchitecture, Trained } from "./architecture.ts";
import { firstThresholds } from "./codes.ts";
import type { SetRecipe } from "./recipe.ts";
import { rawDirections, readingRaw } from "./standard.ts";
import { allLayers, layerOf, prepared, type Sublayer, savedSibling, shapesOf } from "./sublayers.ts";
import { TRANSCODER_HOOKS as HOOKS } from "./transcoder-weights.ts";

const USUAL_RANKS = [4, 8, 16];
/** The first length of the rows of U. */
const FIRST_OUTPUT = 0.1;
/** What the transforms read is scaled to about this length, however far its mean lies from 0. */
const INPUT_LENGTH = 4;

export function molts(recipe: SetRecipe): SetArchitecture {
  const { layers, width, dModel } = recipe;
  const groups = groupsOf(recipe);
  const ranks = ranksOf(groups);
  const rows = sum(ranks);
  return {
    hooks: HOOKS,
    wholePrompts: false,
    ...shapesOf(recipe, { W_gate: [width, dModel], b_gate: [1, width], V: [rows, dModel], U: [rows, dModel] }),
    initialWeights: async () =>
      allLayers(
        range(layers).map((layer) => {
          const random = seededRandom(subSeed(recipe.seed, layer));
          const directions = (count: number, length: number): Float32Array =>
            new Float32Array(count * dModel).map(() => (normal(random) * length) / Math.sqrt(dModel));
          const U = directions(rows, FIRST_OUTPUT);
          return { W_gate: directions(width, 1), V: directions(rows, 1), U, ...firstThresholds(recipe, "b_gate") };
        }),
      ),
    prepare(batch, weights, knobs) {
      const sublayers = batch.x.map((x, layer): Sublayer => {
        const { W_gate, b_gate, V, U, b_D, threshold } = layerOf(weights, layer);
        const { mean, std } = batch.standards[layer].input;
        const centre = Float32Array.from(mean, (value, i) => value / std[i]);
        const uncentred = (): Tensor => scale(add(x, Tensor.from(x.backend, centre, dModel)), gainOf(centre));
        return {
          b_D,
          threshold,
          preActivations: () => add(matmul(x, W_gate), b_gate),
          decode: (open, g) => transformed({ ranks, V, U }, uncentred(), open, g),
          squaredNorms: () => scale(squaredNorms({ ranks, V, U }), INPUT_LENGTH ** 2 / dModel),
        };
      });
      return prepared(sublayers, batch, recipe, knobs);
    },
    async files(trained, saving) {
      const made = range(layers).map((layer) => ({ groups, ...folded(recipe, trained, saving, layer) }));
      return {
        format: "Llamascopium",
        files: siblingFiles(made, moltContents, saving.dtype === "float32" ? "f32" : "bf16", recipe.layer),
      };
    },
  };
}

function gainOf(centre: ArrayLike<number>): number {
  return INPUT_LENGTH / Math.hypot(1, ...Array.from(centre));
}

/** By rising rank. Each rank has about as many weights in all. */
function groupsOf({ width, dModel, ranks: given }: SetRecipe): Molt["groups"] {
  const ranks = [...new Set(given ?? USUAL_RANKS.map((rank) => Math.min(rank, dModel)))].sort((a, b) => a - b);
  if (ranks[ranks.length - 1] > dModel)
    throw new InputError(`A transform's rank is at most the model's width, ${dModel}. Lower "ranks".`);
  const shares = sum(ranks.map((rank) => 1 / rank));
  const counts = ranks.map((rank) => Math.max(1, Math.floor(width / rank / shares)));
  counts[0] += width - sum(counts);
  if (counts[0] < 1)
    throw new InputError(
      `${width} transforms are too few for ${ranks.length} ranks. Raise "width", or give fewer "ranks".`,
    );
  return ranks.map((rank, i) => ({ count: counts[i], rank }));
}

/** The gates keep their standardised units. */
function folded(recipe: SetRecipe, trained: Trained, saving: Saving, layer: number): Omit<Molt, "groups"> {
  const { dModel } = recipe;
  const [own, { input, output }] = [layerOf(trained.weights, layer), trained.standards[layer]];
  const matrix = (key: string, values: Float32Array): StoredArray =>
    madeMatrix(saving.name, key, values, values.length / dModel, dModel);
  const gate = readingRaw(own.W_gate, own.b_gate, input);
  const gain = gainOf(input.mean.map((value, i) => value / input.std[i]));
  const V = own.V.map((weight, i) => (weight * gain) / input.std[i % dModel]);
  return {
    ...savedSibling(recipe, HOOKS, trained, saving, layer),
    W_gate: matrix("W_gate", gate.W),
    b_gate: gate.b,
    V: matrix("V", V),
    U: matrix("U", rawDirections(own.U, output)),
  };
}
