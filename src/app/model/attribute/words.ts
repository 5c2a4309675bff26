/** What the tool's charts say of a result. */
import type { Target } from "../../../methods/attribution/result.ts";
import type { Explainer } from "../../../methods/attribution/settings.ts";
import { cut, visible } from "../../format.ts";

/** Each ends "A word's score is …". */
export const MEANINGS: Record<Explainer, string> = {
  saliency: "the size of the gradient at its embedding, which has no sign",
  "gradient-x-input": "its embedding times the gradient there",
  "integrated-gradients": "its share of the change on the way from an emptied prompt to this one",
  smoothgrad: "its saliency, averaged over noisy copies of the prompt",
  "gradient-shap": "its share of the change from noisy emptied prompts, sampled at random points on the way",
  occlusion: "the fall that is measured when it alone is removed",
  lime: "its weight in a straight-line fit to copies of the prompt with random parts removed",
  "kernel-shap": "its Shapley value: what it adds on average, whichever other parts are there",
  sobol: "its share of how the score varies as random parts are removed, which has no sign",
};

export function named(targets: Target[]): string {
  const text = targets.map(({ label }) => label).join("");
  return `“${cut(
    visible(text)
      .replace(/·+(?=\S)/g, " ")
      .trim(),
    40,
  )}”`;
}
