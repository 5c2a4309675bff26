import * as z from "zod";

const name = z.string().min(1);

/** What a dictionary's files may leave unsaid. An answer also overrides what they do say. */
export const answersSchema = z.strictObject({
  hook: name.optional().describe("Where it reads"),
  hookOut: name.optional().describe("Where a transcoder writes"),
  activation: z.enum(["relu", "jumprelu", "topk", "groupmax"]).optional().describe("Its activation rule"),
  k: z.int().min(1).optional().describe("Active features per token"),
  threshold: z.number().min(0).optional().describe("One JumpReLU threshold for all features"),
  subtractsBDec: z.boolean().optional().describe("Whether b_dec is subtracted from the input"),
  normalize: z
    .enum(["none", "constant_norm_rescale", "layer_norm", "center"])
    .optional()
    .describe("What is done to each input vector"),
  inputScale: z.number().positive().optional().describe("Multiplies the input, and divides the output"),
  gamma: z.number().positive().optional().describe("The range of a quantizedSAE's decoder weights"),
  bits: z.int().min(1).optional().describe("How many of a quantised decoder's bit planes to use"),
});

export type Answers = z.infer<typeof answersSchema>;

/** How Loupe made a dictionary: its method, and whatever small JSON says more, such as settings and the data's size. */
export const provenanceSchema = z.looseObject({ method: name });

export type Provenance = z.infer<typeof provenanceSchema>;

const path = name.describe("A file, folder, zip, URL or hub path");
const pick = name.optional().describe("Part of the path of one dictionary among several");
const layer = z.int().min(0).optional().describe("One layer of the set of transcoders at that path");

/** How a spec names a dictionary. The title lets `--help` list its fields once. */
export const dictionarySchema = z
  .union([path, answersSchema.extend({ path, pick, layer })])
  .meta({ title: "dictionary", description: "Its path, or its path with what its files leave unsaid" });

export type DictionarySpec = z.infer<typeof dictionarySchema>;

export function pathOf(spec: string | { path: string }): string {
  return typeof spec === "string" ? spec : spec.path;
}

/** Set where it is one layer of a set. */
export function layerIn(spec: DictionarySpec): number | undefined {
  return typeof spec === "string" ? undefined : spec.layer;
}

/** Whatever is answered about each. */
export function isSameDictionary(a: DictionarySpec, b: DictionarySpec): boolean {
  return pathOf(a) === pathOf(b) && layerIn(a) === layerIn(b);
}

/** Of `loupe.json`, which keeps the answers beside an exported dictionary. */
export const SIDECAR_VERSION = 1;
