/** The words that specs, results and the page share. */

export const CLASSES = ["true", "false", "neither"] as const;
export type TruthClass = (typeof CLASSES)[number];
export const [TRUE, FALSE, NEITHER] = [0, 1, 2];

/** The ways to judge a statement. */
export const READER_TITLES = {
  sawmil: "sAwMIL",
  "mean-difference": "Mean difference",
  ttpd: "TTPD",
  "zero-shot": "Zero-shot prompt",
  words: "Bag of words",
  svm: "Last-token SVM",
  "supervised-pca": "Supervised PCA",
} as const;
export type ReaderName = keyof typeof READER_TITLES;
export const READER_NAMES = Object.keys(READER_TITLES) as [ReaderName, ...ReaderName[]];

/** Those that read activations. */
export const PROBE_NAMES = ["sawmil", "mean-difference", "ttpd"] as const;
export type ProbeName = (typeof PROBE_NAMES)[number];
/** Those that are fitted only when they are asked for, and not pushed along. */
export const MORE_PROBES = ["svm", "supervised-pca"] as const;
export type AnyProbe = ProbeName | (typeof MORE_PROBES)[number];

export const STATEMENT_MARK = "{statement}";
export const OPTIONS_MARK = "{options}";
/** What a question with options is answered by. */
export const LETTERS = [" A", " B", " C"];
export const TRUTH_DEFAULTS = {
  limit: 720,
  alpha: 0.1,
  C: 0.01,
  tail: 2,
  question: `${STATEMENT_MARK}\nTrue, false or unknown? That statement is`,
  interventions: 30,
  strength: 0.25,
  seed: 0,
};
