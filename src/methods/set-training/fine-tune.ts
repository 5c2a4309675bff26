/** Going on from transcoders that exist. They keep their hooks, their width and the units of their codes. */
import { mapRecord, sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { encode } from "../../dictionaries/encode.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import { siteOf } from "../../dictionaries/sets/write.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { Split } from "../data/dataset.ts";
import { sample } from "../data/shuffle.ts";
import { rowNorms } from "../training/weights.ts";
import type { SetArchitecture, SetWeights } from "./architecture.ts";
import type { SetRecipe, SetSettings } from "./recipe.ts";
import type { SetActivation } from "./settings.ts";
import type { LayerStandards, Standard } from "./standard.ts";
import { transcoders } from "./transcoders.ts";

/** Their sparsity is measured on this many tokens. */
const SAMPLE_ROWS = 512;

/** The settings, with what `from` settles. Only a TopK rule settles k. */
export function inherited(settings: SetSettings, { name, layers, later }: TranscoderSet): SetSettings {
  const [{ dSae, activation }] = layers;
  if (layers.some((layer) => layer.dSae !== dSae))
    throw new InputError(`The layers of ${name} differ in width. Set "layer", to fine-tune one at a time.`);
  if ((settings.width ?? dSae) !== dSae)
    throw new InputError(`Fine-tuning keeps the width of ${name}, ${dSae}. Leave "width" out.`);
  if (later && settings.architecture === "per-layer")
    throw new InputError(`${name} writes to later layers too. Set "architecture" to "cross-layer".`);
  return {
    ...settings,
    width: dSae,
    skip: settings.skip || layers.some(({ W_skip }) => W_skip),
    activation: settings.activation ?? heirOf(layers[0]),
    k: settings.k ?? ("k" in activation ? activation.k : undefined),
  };
}

function heirOf({ activation }: Dictionary): SetActivation {
  if (activation.kind !== "jumprelu") return activation.kind === "relu" ? "relu" : "topk";
  // BatchTopK is saved as one threshold for all.
  return new Set(activation.threshold).size === 1 ? "batchtopk" : "jumprelu";
}

/** Active features per token and layer. The split's first hooks are the layers' inputs. */
export async function sparsityOf(backend: Backend, { layers }: TranscoderSet, split: Split): Promise<number> {
  const inputs = await sample(split, SAMPLE_ROWS, 0);
  let active = 0;
  for (const [i, layer] of layers.entries()) active += (await encode(backend, layer, () => [inputs[i]])).values.length;
  return Math.max(1, Math.round((active * layers[0].dIn) / (layers.length * inputs[0].length)));
}

/** Its first weights compute what `from` does. */
export function fineTuned(recipe: SetRecipe, from: TranscoderSet): SetArchitecture {
  const hooks = { input: siteOf(from.name, from.layers, "hook"), output: siteOf(from.name, from.layers, "hookOut") };
  const plain = transcoders(recipe, hooks);
  /** By layer: the mean length of the standardised encoder's rows. Training takes that for 1, as in new weights. */
  async function unitsOf(standards: LayerStandards[]): Promise<number[]> {
    const units: number[] = [];
    for (const [layer, { W_enc }] of from.layers.entries()) {
      const W = reading(await readFloats(W_enc), standards[layer].input);
      units.push(sum(rowNorms(W, recipe.dModel)) / recipe.width || 1);
    }
    return units;
  }
  return {
    ...plain,
    async initialWeights(standards) {
      const inverses = (await unitsOf(standards)).map((unit) => 1 / unit);
      return { ...(await plain.initialWeights(standards)), ...rescaled(await standardised(from, standards), inverses) };
    },
    async files({ weights, standards, cutoffs }, saving) {
      const units = await unitsOf(standards);
      const inUnits = { weights: rescaled(weights, units), cutoffs: cutoffs.map((cutoff, i) => cutoff * units[i]) };
      return plain.files({ ...inUnits, standards }, saving);
    },
  };
}

/** The same outputs, from codes that are each layer's `gains` times as large. */
function rescaled(weights: SetWeights<Float32Array>, gains: number[]): SetWeights<Float32Array> {
  return mapRecord(weights, (values, name) => {
    const [layer, kind] = name.split(".");
    const power = kind === "W_dec" ? -1 : Number(["W_enc", "b_enc", "threshold"].includes(kind));
    const gain = gains[Number(layer)] ** power;
    return values.map((value) => value * gain);
  });
}

/** W [n, dModel] as it reads standardised vectors, but for their mean. */
function reading(W: Float32Array, { std }: Standard): Float32Array {
  return W.map((weight, i) => weight * std[i % std.length]);
}

/** The inverse of fold.ts. */
async function standardised(from: TranscoderSet, standards: LayerStandards[]): Promise<SetWeights<Float32Array>> {
  const weights: SetWeights<Float32Array> = {};
  for (const [layer, own] of from.layers.entries()) {
    const [{ input, output }, { dIn, activation }] = [standards[layer], own];
    const atMean = (W: Float32Array, row: number): number => sum(input.mean.map((x, i) => x * W[row * dIn + i]));
    const [W_enc, W_skip] = [await readFloats(own.W_enc), own.W_skip && (await readFloats(own.W_skip))];
    weights[`${layer}.W_enc`] = reading(W_enc, input);
    weights[`${layer}.b_enc`] = own.b_enc.map((bias, feature) => bias + atMean(W_enc, feature));
    weights[`${layer}.b_dec`] = own.b_dec.map(
      (bias, i) => (bias + (W_skip ? atMean(W_skip, i) : 0) - output.mean[i]) / output.std[i],
    );
    if (W_skip) weights[`${layer}.W_skip`] = reading(W_skip, input).map((w, i) => w / output.std[Math.floor(i / dIn)]);
    if (activation.kind === "jumprelu") weights[`${layer}.threshold`] = activation.threshold;
    for (const [i, W_dec] of [own.W_dec, ...(from.later?.[layer] ?? [])].entries()) {
      const { std } = standards[layer + i].output;
      weights[`${layer}.W_dec.${layer + i}`] = (await readFloats(W_dec)).map((weight, j) => weight / std[j % dIn]);
    }
  }
  return weights;
}
