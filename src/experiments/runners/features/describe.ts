/** The method `features`. */
import { InputError } from "../../../common/errors.ts";
import type { FeatureIndex } from "../../../methods/features/feature-index.ts";
import type { FeaturesResult } from "../../../methods/features/result.ts";
import type { Context } from "../../context.ts";
import type { Spec } from "../../spec.ts";
import { Features } from "./features.ts";

/** How many are described where the spec names none. */
const FOUND = 5;

export async function runFeatures(spec: Spec<"features">, context: Context): Promise<FeaturesResult> {
  const all = await openFeatures(spec, context);
  return describeFeatures(all, await all.index(), spec);
}

/** Refuses what the spec asks for in vain, before any work. */
export async function openFeatures(spec: Spec<"features">, context: Context): Promise<Features> {
  const all = await Features.open(spec, context, "compute");
  for (const feature of spec.features ?? []) all.check(feature);
  if (all.chain.length <= spec.related.length) {
    throw new InputError(
      'The "related" dictionaries do not make a chain. ' +
        'Each must be for the same model and hook as "dictionary", with a number of features of its own.',
    );
  }
  return all;
}

export async function describeFeatures(
  all: Features,
  index: FeatureIndex,
  spec: Spec<"features">,
): Promise<FeaturesResult> {
  const wanted = spec.features ?? index.search(spec.search ?? "", FOUND);
  const [logits, neighbours] = [await all.logits(wanted), await all.nearest(wanted)];
  const tokens = spec.vocabulary && (await all.vocabulary(wanted));
  const features: FeaturesResult["features"] = [];
  for (const [i, feature] of wanted.entries()) {
    const weights = { logits: logits[i], neighbours: neighbours[i], tree: await all.tree(feature) };
    const inputs = { words: index.words(feature), ...(tokens && { vocabulary: tokens[i] }) };
    features.push({ index: feature, ...index.activity(feature), ...inputs, ...weights });
  }
  const chain = all.chain.map(({ facts }) => facts.features);
  return {
    dictionary: all.own.facts,
    corpus: index.corpus,
    chain,
    features,
    ...(spec.map && { map: await all.map() }),
  };
}
