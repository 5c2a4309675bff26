/** The saved runs that this tool opens on. `npm run example -- NAME` writes a spec's result to its file. */
import { USUAL_EXPLAINERS } from "../../methods/attribution/settings.ts";

export const ATTRIBUTION_QUESTION = {
  text: "The capital of France is called",
  target: " Paris",
  maxTokens: 4,
};

const { text, target, maxTokens } = ATTRIBUTION_QUESTION;
const [explainer, ...compare] = USUAL_EXPLAINERS;
const compared = { method: "attribute", text, explainer, compare, curves: true };

export const ATTRIBUTION_EXAMPLES = {
  attribution: { file: "example/attribution.json", spec: { ...compared, target } },
  "attribution-written": { file: "example/attribution-written.json", spec: { ...compared, maxTokens } },
  "attribution-features": {
    file: "example/attribution-features.json",
    spec: { method: "attribute-features", text, target },
  },
} as const;
