/** Trained transcoders as a set that reads and writes vectors as they come. */

import type { Activation } from "../../dictionaries/dictionary.ts";
import { madeDictionary, madeMatrix } from "../../dictionaries/made.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import { missing } from "../training/support.ts";
import type { Saving, SetArchitecture, Trained } from "./architecture.ts";
import { isBatchTopK } from "./codes.ts";
import type { SetRecipe } from "./recipe.ts";
import { rawDirections, rawVector, readingRaw } from "./standard.ts";
import { codersOf } from "./transcoder-weights.ts";

/** The codes keep their standardised units. */
export function foldedSet(
  recipe: SetRecipe,
  hooks: SetArchitecture["hooks"],
  trained: Trained,
  { name, modelName, provenance }: Omit<Saving, "dtype">,
): TranscoderSet {
  const { width, dModel, k } = recipe;
  const { weights, standards, cutoffs } = trained;
  const coders = codersOf(recipe, weights);
  function activationOf(layer: number): Activation {
    if (isBatchTopK(recipe)) return { kind: "jumprelu", threshold: new Float32Array(width).fill(cutoffs[layer]) };
    if (recipe.activation === "jumprelu")
      return { kind: "jumprelu", threshold: coders[layer].encoder.threshold ?? missing() };
    return recipe.activation === "relu" ? { kind: "relu" } : { kind: "topk", k };
  }
  const layers = coders.map(({ encoder, decoders, b_dec, W_skip }, layer) => {
    const { input, output } = standards[layer];
    const { W: W_enc, b: b_enc } = readingRaw(encoder.W_enc, encoder.b_enc, input);
    const skip = W_skip && readingRaw(W_skip, b_dec, input);
    const block = recipe.layer ?? layer;
    return madeDictionary({
      name: `${name}, layer ${block}`,
      modelName,
      provenance,
      dIn: dModel,
      isTranscoder: true,
      subtractsBDec: false,
      hook: `blocks.${block}.${hooks.input}`,
      hookOut: `blocks.${block}.${hooks.output}`,
      W_enc,
      b_enc,
      activation: activationOf(layer),
      W_dec: rawDirections(decoders[0], output),
      b_dec: rawVector(skip?.b ?? b_dec, output),
      W_skip: skip?.W.map((weight, i) => weight * output.std[Math.floor(i / dModel)]),
    });
  });
  if (recipe.architecture !== "cross-layer") return { kind: "transcoders", name, layers };
  const later = coders.map(({ decoders }, layer) =>
    decoders
      .slice(1)
      .map((W, i) => madeMatrix(name, "W_dec", rawDirections(W, standards[layer + 1 + i].output), width, dModel)),
  );
  return { kind: "transcoders", name, layers, later };
}
