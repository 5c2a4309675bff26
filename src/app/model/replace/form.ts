import * as z from "zod";
import { setSchema } from "../../../dictionaries/sets/settings.ts";
import { REPLACE_EXAMPLES } from "../../../experiments/examples/replacement.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { formOf } from "../../shell/form.ts";
import { indicesOf } from "../steps/typed.ts";

export const example = REPLACE_EXAMPLES.replace.spec;
/** In place of the transcoders. */
export const OWN_MLPS = "own";

export const replaceForm = formOf(
  "model",
  z.strictObject({
    transcoders: setSchema.optional(),
    lorsas: setSchema.optional(),
    errors: z.enum(["none", "all", "some"]).default("none"),
    /** Those that have error terms, as typed. */
    layers: z.string().default("0-8"),
    prompts: z.string().default(example.prompts),
    /** When left out, the held-out set of the example's capitals, and all of any other text. */
    set: z.string().optional(),
    maxTokens: z.number().default(example.maxTokens),
    figure: z.enum(["unexplained", "l0", "dead"]).default("unexplained"),
  }),
  "replace",
);

export function specOf(model: string, draft: ReturnType<typeof replaceForm.get>): WrittenSpec<"replace"> {
  const { transcoders, lorsas, errors, layers, prompts, maxTokens } = draft;
  const keepMlps = transcoders === OWN_MLPS;
  return {
    method: "replace",
    model,
    transcoders: keepMlps ? undefined : transcoders,
    keepMlps,
    lorsas,
    errors: errors === "some" ? (indicesOf(layers) ?? []) : errors === "all",
    prompts,
    set: (draft.set ?? (prompts === example.prompts ? example.set : "")) || undefined,
    maxTokens,
  };
}
