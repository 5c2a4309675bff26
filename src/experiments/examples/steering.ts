/** The saved runs that the Steer view opens on. `npm run example` writes each spec's result to its file. */
import { EXAMPLE, EXAMPLE_SPEC } from "../example.ts";

/** Model-written, before any run. */
export const EXAMPLE_WORDS = {
  words: (
    "France, French, Frenchman, Paris, Parisian, Lyon, Marseille, Bordeaux, Toulouse, Strasbourg, " +
    "Normandy, Brittany, Provence, Burgundy, Alsace, Loire, Seine, Louvre, Eiffel, Versailles, Napoleon, " +
    "Macron, français, française"
  ).split(", "),
  controlWords: (
    "Germany, German, Berlin, Italy, Italian, Rome, Spain, Spanish, Madrid, England, Britain, British, London, " +
    "Japan, Japanese, China, Chinese, India, Indian, Russia, Russian, Greece, Greek, Mexico"
  ).split(", "),
};

export const STEERING_EXAMPLES = {
  sweep: {
    file: "example/steering-sweep.json",
    spec: {
      method: "sweep-steering",
      text: "Last summer I went to",
      maxTokens: 24,
      steer: [{ dictionary: EXAMPLE.coarse, feature: 446, strength: 3000 }],
    },
  },
  comparison: {
    file: "example/steering-comparison.json",
    spec: { ...EXAMPLE_SPEC, ...EXAMPLE_WORDS, method: "compare-steering" },
  },
  anchors: {
    file: "example/steering-anchors.json",
    spec: { ...EXAMPLE_SPEC, ...EXAMPLE_WORDS, method: "test-anchors" },
  },
} as const;
