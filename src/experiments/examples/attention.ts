/** The saved runs that this tool opens on. `npm run example -- NAME` writes a spec's result to its file. */

/** Words in no natural order, so that only copying can predict the second half. */
const WORDS = " river lamp tiger seven glass moon bread violin snow chair";

export const ATTENTION_EXAMPLES = {
  heads: {
    file: "example/attention-heads.json",
    spec: { method: "heads", text: WORDS + WORDS, withPatterns: true },
  },
  circuits: {
    file: "example/attention-circuits.json",
    spec: { method: "circuits", processing: { foldLn: true }, withGains: true },
  },
  "token-circuits": {
    file: "example/attention-tokens.json",
    spec: {
      method: "token-circuits",
      vocabulary: [" Paris", " river", " seven", " she", " walked"],
      processing: { foldLn: true },
      withGains: true,
    },
  },
} as const;
