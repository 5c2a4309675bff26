/** What is wrong with a field, in the form's words, by the last name in its path. */

const SET = "A mean difference needs 1 to 2,000 prompts in each of its two boxes, one a line.";

const FEATURES = "must be whole numbers with spaces between them, such as 446 348.";

export const RULES: Record<string, string> = {
  feature: "A feature’s number must be a whole number, from 0.",
  positive: SET,
  negative: SET,
  hook: "A mean difference needs a hook, such as blocks.12.hook_resid_post.",
  maxTokens: "“New tokens” must be a whole number, from 1.",
  temperature: "The temperature cannot be below 0, which is greedy.",
  topK: "Top-k must be a whole number. Give 0 to keep all tokens.",
  topP: "Top-p must be above 0 and at most 1. Give 1 to keep all tokens.",
  repetitionPenalty: "The repetition penalty must lie from 0.01 to 100. Give 1 for none.",
  frequencyPenalty: "The frequency penalty must lie from 0 to 100. Give 0 for none.",
  choices: "Give at most 256 tokens to choose the first from.",
  endTokens: "Give at most 256 tokens to end at.",
  seed: "The seed must be a whole number, from 0.",
  coarseFeatures: `The coarse features ${FEATURES}`,
  fineFeatures: `The fine features ${FEATURES}`,
  norms: "The norms must be up to 16 numbers above 0, with spaces between them and no commas within them: 500 1500.",
  neutral: "Give 2 to 2,000 neutral prompts, one a line.",
};
