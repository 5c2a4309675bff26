/** Between a `Dictionary` and the trainer's weights, into which the scaling and any gains are folded. */
import { sum, times } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Activation, Dictionary } from "../../dictionaries/dictionary.ts";
import { type Made, madeDictionary } from "../../dictionaries/made.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Backend } from "../../tensor/backend.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { isQuantised, packDecoder } from "./quantise.ts";
import type { Recipe } from "./recipe.ts";
import type { Scaling } from "./scaling.ts";
import type { ArchitectureName } from "./settings.ts";
import { firstState, type State } from "./state.ts";
import { missing } from "./support.ts";
import { rowNorms, type Weights } from "./weights.ts";

/** It reads vectors as they come, and its codes are in their units. */
export async function toDictionary(
  backend: Backend,
  recipe: Recipe,
  { weights, course }: State,
  about: Pick<Made, "name" | "hook" | "modelName" | "provenance">,
): Promise<Dictionary> {
  const { scaling, decoderGain, cutoff } = course;
  const { mean, factor } = scaling;
  const inCodeUnits = (values: Float32Array = missing()): Float32Array => times(values, 1 / (factor * decoderGain));
  function activation(): Activation {
    switch (recipe.architecture) {
      case "standard":
        return { kind: "relu" };
      case "gated":
        return { kind: "gated", r_mag: weights.r_mag ?? missing(), b_mag: inCodeUnits(weights.b_mag) };
      case "jumprelu":
        return { kind: "jumprelu", threshold: inCodeUnits(weights.threshold) };
      case "batchtopk":
      case "matryoshka":
        return { kind: "jumprelu", threshold: inCodeUnits(new Float32Array(recipe.width).fill(cutoff)) };
      default:
        return { kind: recipe.architecture === "groupmax" ? "groupmax" : "topk", k: recipe.k };
    }
  }
  async function decoder(): Promise<{ W_dec: Float32Array } | { planes: NonNullable<Made["planes"]> }> {
    if (!isQuantised(recipe)) return { W_dec: times(weights.W_dec, decoderGain) };
    const W_dec = Tensor.from(backend, weights.W_dec, recipe.dIn);
    return { planes: await packDecoder(W_dec, recipe, decoderGain).finally(() => W_dec.dispose()) };
  }
  return madeDictionary({
    ...about,
    ...(await decoder()),
    dIn: recipe.dIn,
    subtractsBDec: true,
    activation: activation(),
    W_enc: times(weights.W_enc, 1 / decoderGain),
    b_enc: inCodeUnits(weights.b_enc),
    b_dec: weights.b_dec.map((bias, i) => bias / factor + mean[i]),
    glu: weights.W_glu && { W: times(weights.W_glu, factor), b: weights.b_glu ?? missing() },
  });
}

/** The architectures that can go on from each rule; the first is the rule's own. */
const HEIRS: Partial<Record<Activation["kind"], ArchitectureName[]>> = {
  relu: ["standard"],
  gated: ["gated"],
  groupmax: ["groupmax"],
  jumprelu: ["jumprelu", "batchtopk", "matryoshka", "topk"],
  topk: ["topk", "batchtopk", "matryoshka", "binary", "ternary", "quantized-matryoshka", "residual"],
};

export function heirsOf({ name, activation, isTranscoder, signed, normalize }: Dictionary): ArchitectureName[] {
  const heirs = HEIRS[activation.kind];
  if (heirs && !isTranscoder && !signed && normalize === "none") return heirs;
  const fault = isTranscoder
    ? "is a transcoder"
    : heirs && !signed
      ? "normalises each vector"
      : "is no sparse autoencoder";
  throw new InputError(`${name} ${fault}, which the trainer cannot go on from. Leave "from" out to train a new one.`);
}

/** The state whose first step computes what `dictionary` does. */
export async function fromDictionary(dictionary: Dictionary, recipe: Recipe, scaling: Scaling): Promise<State> {
  const { dIn, dSae, activation, gains, inputScale, outputScale, subtractsBDec, glu } = dictionary;
  const { mean, factor } = scaling;
  const perRow = (matrix: Float32Array, gain: (feature: number) => number): Float32Array =>
    matrix.map((value, i) => value * gain(Math.floor(i / dIn)));
  const before = (feature: number): number => gains.before?.[feature] ?? 1;

  const W_dec = perRow(
    await readFloats(dictionary.W_dec),
    (f) => outputScale * (gains.after?.[f] ?? 1) * (gains.decode?.[f] ?? 1),
  );
  const decoderGain = sum(rowNorms(W_dec, dIn)) / dSae || 1;
  const codeGain = factor * decoderGain;
  const b_dec = times(dictionary.b_dec, outputScale);
  // What the dictionary's encoder sees of the vector b_dec, which the trainer's sees as 0.
  const origin = b_dec.map((bias, i) => bias * inputScale - (subtractsBDec ? dictionary.b_dec[i] : 0));
  const atOrigin = (W: Float32Array, feature: number): number => sum(origin.map((u, i) => u * W[feature * dIn + i]));
  const W_enc = await readFloats(dictionary.W_enc);
  const shifts = dictionary.b_enc.map((_, feature) => atOrigin(W_enc, feature));

  const weights: Weights<Float32Array> = {
    W_enc: perRow(W_enc, (feature) => inputScale * before(feature) * decoderGain),
    b_enc: dictionary.b_enc.map((bias, feature) => (bias + shifts[feature]) * before(feature) * codeGain),
    W_dec: times(W_dec, 1 / decoderGain),
    b_dec: b_dec.map((bias, i) => (bias - mean[i]) * factor),
  };
  if (activation.kind === "jumprelu" && recipe.architecture === "jumprelu")
    weights.threshold = times(activation.threshold, codeGain);
  if (activation.kind === "gated") {
    weights.r_mag = activation.r_mag;
    weights.b_mag = activation.b_mag.map((bias, f) => (bias + shifts[f] * Math.exp(activation.r_mag[f])) * codeGain);
  }
  if (glu) {
    const W_glu = await readFloats(glu.W);
    weights.W_glu = times(W_glu, inputScale / factor);
    weights.b_glu = glu.b.map((bias, feature) => bias + atOrigin(W_glu, feature));
  }
  return firstState(recipe, weights, scaling, decoderGain);
}
