import * as z from "zod";
import { setSchema } from "../../dictionaries/sets/settings.ts";
import { model, promptFields, token } from "../../models/settings.ts";

/** `numbers` bounds the active features' vectors, and again the edges before pruning: 512 MB each. */
export const GRAPH_LIMITS = { tokens: 64, featureNodes: 8192, logits: 32, numbers: 2 ** 27, links: 1_000_000 };

const share = z.number().min(0).max(1);

const graphFields = {
  model,
  ...promptFields,
  transcoders: setSchema.optional().describe("A set of transcoders; the example's when left out"),
  lorsas: setSchema.optional().describe("A set of Lorsas, which gives attention features of its own"),
  targets: z
    .array(token)
    .min(1)
    .max(GRAPH_LIMITS.logits)
    .optional()
    .describe("The next tokens to explain, as text or ids; the likeliest when left out"),
  maxLogits: z.int().min(1).max(GRAPH_LIMITS.logits).default(10).describe("The most next tokens to explain"),
  logitProbability: share.default(0.95).describe("Next tokens are taken until they hold this much probability"),
};

export const graphSpec = z
  .strictObject({
    method: z.literal("graph"),
    ...graphFields,
    maxFeatureNodes: z
      .int()
      .min(1)
      .max(GRAPH_LIMITS.featureNodes)
      .default(4096)
      .describe("The node budget: this many features are traced, the most influential first"),
    nodeThreshold: share.default(0.8).describe("Keeps the fewest nodes that hold this share of the influence"),
    edgeThreshold: share.default(0.98).describe("The same for the edges between them"),
  })
  .describe("Trace how a prompt leads to the next token, as an attribution graph");

export const NODE_KINDS = ["feature", "error", "embedding", "lorsa", "lorsa-error"] as const;

const nodePlace = z.strictObject({
  kind: z.enum(NODE_KINDS).default("feature").describe("The kind of node"),
  layer: z.int().min(0).default(0).describe("Its layer; an embedding has none"),
  position: z.int().min(0).describe("Its token, from 0"),
  index: z.int().min(0).default(0).describe("A feature's number in its layer"),
});

/** A node that writes to the residual stream. */
export type NodePlace = z.infer<typeof nodePlace>;

export const interveneGraphSpec = z
  .strictObject({
    method: z.literal("intervene-graph"),
    ...graphFields,
    nodes: z
      .array(nodePlace.extend({ multiple: z.number().default(0).describe("Of its activation: 0 ablates, 2 doubles") }))
      .min(1)
      .describe("The nodes to change, all at once"),
    watch: z.array(nodePlace).optional().describe("The features to report on; those that change most when left out"),
    freeze: z
      .enum(["nothing", "attention", "all"])
      .default("nothing")
      .describe("What keeps its value: attention patterns, or those, the norms' scales and the MLPs"),
  })
  .describe("Ablate or boost a graph's nodes in the model, and compare with the graph's prediction");
