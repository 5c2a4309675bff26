import * as z from "zod";
import { WEIGHTS_EXAMPLE } from "../../../experiments/examples/weights.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { processingSchema } from "../../../models/processing/settings.ts";
import { formOf } from "../../shell/form.ts";
import { tokensSchema } from "../../ui/token-lines.ts";

const [RESID, HEAD, NEURON] = ["Residual coordinate", "Head’s coordinate", "Neuron"];

/** Those that are drawn, with a title, and what their rows and columns are. */
export const ARRAYS = {
  W_E: ["Embedding", "Token", RESID],
  W_pos: ["Positions", "Position", RESID],
  "ln1.w": ["Gains before attention", "Layer", RESID],
  W_Q: ["Queries", RESID, HEAD],
  W_K: ["Keys", RESID, HEAD],
  W_V: ["Values", RESID, HEAD],
  W_O: ["Heads’ output", HEAD, RESID],
  "ln2.w": ["Gains before the MLP", "Layer", RESID],
  W_in: ["MLP’s input", RESID, NEURON],
  W_gate: ["MLP’s gate", RESID, NEURON],
  W_out: ["MLP’s output", NEURON, RESID],
  W_U: ["Unembedding", RESID, "Token"],
} as const;
export type ArrayName = keyof typeof ARRAYS;
export const NAMES = Object.keys(ARRAYS) as ArrayName[];

export const titleOf = (name: ArrayName): string => `${ARRAYS[name][0]} (${name})`;

const place = z.int().min(0);

const schema = z.strictObject({
  name: z.enum(NAMES).default(WEIGHTS_EXAMPLE.spec.names[0]),
  layer: z.number().default(0),
  vocabulary: tokensSchema.default([" Paris", " France", " Rome", " Italy"]),
  processing: processingSchema.default({}),

  head: place.default(0),
  /** The chosen block, down and across; without it, the one with the largest weights. */
  block: z.tuple([place, place]).optional(),
});

export type Draft = z.infer<typeof schema>;
export const form = formOf("model", schema, "weights");

export const isByToken = (name: ArrayName): boolean => name === "W_E" || name === "W_U";
export const isOfOneLayer = (name: ArrayName): boolean => name.startsWith("W_") && name !== "W_pos" && !isByToken(name);

export function specOf(model: string, { name, layer, vocabulary, processing }: Draft): WrittenSpec<"weights"> {
  return {
    method: "weights",
    model,
    processing,
    names: [name],
    layers: isOfOneLayer(name) ? [layer] : undefined,
    vocabulary: isByToken(name) ? vocabulary : undefined,
  };
}
