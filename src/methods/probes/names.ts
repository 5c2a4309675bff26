/** The words that specs, results and the page share. */

export const REDUCTIONS = ["first_token", "last_token", "mean", "max", "min"] as const;
export type Reduction = (typeof REDUCTIONS)[number];

export const POOLINGS = [
  ...REDUCTIONS,
  "all" as const,
  ...REDUCTIONS.map((reduction) => `activation:${reduction}` as const),
  ...REDUCTIONS.map((reduction) => `score:${reduction}` as const),
];
export type Pooling = (typeof POOLINGS)[number];

export const KIND_TITLES = {
  "mean-difference": "Mean difference",
  logistic: "Logistic",
  "online-logistic": "Online logistic",
  ridge: "Ridge",
  lda: "LDA",
  svm: "SVM",
  "supervised-pca": "Supervised PCA",
  ttpd: "TTPD",
  sawmil: "sAwMIL",
} as const;
export type Kind = keyof typeof KIND_TITLES;
export const KIND_NAMES = Object.keys(KIND_TITLES) as [Kind, ...Kind[]];

export const METRIC_TITLES = {
  accuracy: "Accuracy",
  precision: "Precision",
  recall: "Recall",
  f1: "F1",
  mcc: "MCC",
  auroc: "AUROC",
} as const;
export type Metric = keyof typeof METRIC_TITLES;
export const METRIC_NAMES = Object.keys(METRIC_TITLES) as [Metric, ...Metric[]];

export const BASELINE_TITLES = {
  shuffled: "Shuffled labels",
  words: "Bag of words",
  perplexity: "Perplexity",
} as const;
export type Baseline = keyof typeof BASELINE_TITLES;
export const BASELINE_NAMES = Object.keys(BASELINE_TITLES) as [Baseline, ...Baseline[]];

export const USUAL_PATIENCE = 5;
export const FIT_DEFAULTS = { standardize: false, C: 1, shrinkage: 0.1, components: 8, keep: 256, seed: 0 };
