/** Trained transcoders as a set that reads and writes vectors as they come. */

import { madeDictionary, madeMatrix } from "../../dictionaries/made.ts";
import type { TranscoderSet } from "../../dictionaries/sets/set.ts";
import type { Saving, SetArchitecture, Trained } from "./architecture.ts";
import { savedRule } from "./codes.ts";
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
  const { width, dModel } = recipe;
  const { weights, standards } = trained;
  const coders = codersOf(recipe, weights);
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
      activation: savedRule(recipe, trained, layer, encoder.threshold),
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
