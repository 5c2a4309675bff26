/** TransformerLens's weight processing: rewrites that make weights easier to read and leave predictions alone. */
import { InputError } from "../../common/errors.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { Model } from "../model.ts";
import { centerUnembed, centerWriters, foldNorms, foldValueBiases, type Step } from "./fold.ts";
import { refactorAttention } from "./refactor.ts";
import type { Processing } from "./settings.ts";

type Option = keyof Processing;

/** In the order of applying them. Value biases are folded before centring, so that the sum is centred too. */
const STEPS: Record<Option, Step> = {
  foldLn: foldNorms,
  foldValueBiases,
  centerWritingWeights: centerWriters,
  centerUnembed,
  refactorFactoredAttnMatrices: (weights, ...rest) => refactorAttention(foldValueBiases(weights, ...rest), ...rest),
};

/**
 * The model with its weights rewritten, or itself if no option is on. Nothing is read until a weight is; a changed
 * one is f32, whatever its file holds. `backend` unpacks quantised weights, and must outlive the result.
 */
export function processed(model: Model, options: Processing, backend: Backend): Model {
  const chosen = (Object.keys(STEPS) as Option[]).filter((option) => options[option]);
  if (chosen.length === 0) return model;
  for (const option of chosen) {
    const reason = obstacleTo(option, model);
    if (reason) throw new InputError(`${option} would change what ${model.title} computes: ${reason}. Leave it off.`);
  }
  const weights = chosen.reduce((before, option) => STEPS[option](before, model.config, backend), model.weights);
  return { ...model, id: [model.id, ...chosen].join("+"), weights };
}

/** Why an option does not suit a model, if it does not. */
export function obstacleTo(option: Option, { config }: Pick<Model, "config">): string | undefined {
  if (option === "centerWritingWeights" && config.norm === "rms")
    return "its RMS norms keep a vector's mean, which only layer norms remove";
  if (option === "centerUnembed" && config.logitCap > 0)
    return "it caps its logits, so shifting them all changes the probabilities";
  if (option !== "refactorFactoredAttnMatrices") return undefined;
  if (config.nKvHeads < config.nHeads) return "its heads share keys and values, so none can have a basis of its own";
  if (config.layers.some(({ frequencies }) => frequencies))
    return "its rotary positions turn queries and keys in the basis that they have now";
  return undefined;
}
