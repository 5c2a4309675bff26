/** The saved runs that the loss geometry opens on. `npm run example` writes each spec's result to its file. */
import { EXAMPLE } from "../example.ts";

export const GEOMETRY_EXAMPLES = {
  "geometry-small": {
    file: "example/geometry-small.json",
    spec: {
      method: "geometry",
      model: EXAMPLE.smallModel,
      prompts: EXAMPLE.prompts,
      observedTexts: 3,
      restrictions: ["full", "l0h0", "l0h1", "l1h0", "l1h1"],
      batchSize: 8,
      stepSize: 2e-5,
      nBeta: 30,
      localization: 10_000,
      chains: 4,
      draws: 30,
      burnIn: 30,
      stepsBetweenDraws: 4,
      sweep: [1e-6, 5e-6, 1e-4],
    },
  },
  /** The last layers cost least, since all below them run once. */
  "geometry-heads": {
    file: "example/geometry-heads.json",
    spec: {
      method: "geometry",
      prompts: EXAMPLE.prompts,
      set: "neutral",
      observe: ["france"],
      observedTexts: 2,
      restrictions: ["l15h0", "l15h1"],
      batchSize: 3,
      stepSize: 1e-4,
      nBeta: 10,
      localization: 3000,
      chains: 2,
      draws: 18,
      burnIn: 12,
      stepsBetweenDraws: 2,
    },
  },
} as const;
