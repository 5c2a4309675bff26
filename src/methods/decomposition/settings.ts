/** The fields of the method `decompose`. docs/training.md explains them. */
import * as z from "zod";
import { name, seed } from "../../models/settings.ts";
import { dataFields } from "../data/settings.ts";

export const ALGORITHM_TITLES = {
  neurons: "Neurons",
  pca: "PCA",
  svd: "SVD",
  "sparse-pca": "Sparse PCA",
  ica: "ICA",
  "k-means": "k-means",
  nmf: "NMF",
  "semi-nmf": "Semi-NMF",
  "convex-nmf": "Convex NMF",
  "dictionary-learning": "Dictionary learning",
};
export type Algorithm = keyof typeof ALGORITHM_TITLES;

export const DEFAULT_WIDTH = 32;

export const decompositionFields = {
  algorithm: z.enum(Object.keys(ALGORITHM_TITLES) as Algorithm[]).describe("How the directions are found"),
  width: z
    .int()
    .min(1)
    .optional()
    .describe(`How many components, centres or atoms: by default ${DEFAULT_WIDTH}, if the vectors are that wide`),
  iterations: z.int().min(1).max(100_000).optional().describe("The most rounds of an iterative algorithm"),
  sampleSize: z.int().min(2).default(20_000).describe("The most vectors that ICA, k-means and the NMFs are fitted to"),
  penalty: z
    .number()
    .positive()
    .optional()
    .describe(
      "More makes sparse PCA's directions, or the codes of semi-NMF and dictionary learning, sparser; the default is 1",
    ),
  clipNegative: z.boolean().default(false).describe("NMF takes negative input as 0, and does not refuse it"),
};

export type DecompositionSettings = z.infer<z.ZodObject<typeof decompositionFields>> & { seed: number };

/** What to call a dictionary that one of these algorithms made; undefined for any other. */
export function algorithmTitle(provenance?: Record<string, unknown>): string | undefined {
  return Object.entries(ALGORITHM_TITLES).find(([name]) => name === provenance?.algorithm)?.[1];
}

export const decomposeSpec = z
  .strictObject({
    method: z.literal("decompose"),
    ...decompositionFields,
    ...dataFields,
    seed: seed.default(0),
    out: name.describe("The folder to save the dictionary in"),
  })
  .describe("Make a dictionary by PCA, ICA, k-means, NMF or another classical method");
