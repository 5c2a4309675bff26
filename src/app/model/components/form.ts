import * as z from "zod";
import { dictionarySchema, pathOf } from "../../../dictionaries/settings.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { COMPONENTS_EXAMPLES } from "../../../experiments/examples/components.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { processingSchema } from "../../../models/processing/settings.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import { Experiment } from "../../run/experiment.ts";
import { formOf } from "../../shell/form.ts";
import { promptFieldsOf } from "../chat.ts";

const example = COMPONENTS_EXAMPLES.components.spec;
export const NONE = "none";

export const componentsForm = formOf(
  "model",
  z.strictObject({
    text: z.string().default(example.text),
    answer: z.string().default(example.answer),
    /** An answer that was chosen in the prompt, since a token's text need not encode to it again. Typing one ends it. */
    picked: z.strictObject({ model: z.string(), id: z.int().min(0) }).optional(),
    foil: z.string().default(example.foil),
    position: z.number().default(-1),
    /** When left out, the example's coarse one for its model, and else none. */
    dictionary: dictionarySchema.optional(),
    processing: processingSchema.default({}),
  }),
  "components",
);

export const experiment = new Experiment("components", {
  examples: Object.values(COMPONENTS_EXAMPLES),
  weights: ({ model, dictionary }) => [model, ...(dictionary ? [pathOf(dictionary)] : [])],
  rules: { position: "The position must be a whole number: 0 for the first token, or -1 for the last." },
});

export function specOf(
  model: string,
  { picked, text, ...draft }: ReturnType<typeof componentsForm.get>,
): WrittenSpec<"components"> {
  const dictionary = draft.dictionary ?? (model === DEFAULT_MODEL ? EXAMPLE.coarse : NONE);
  return {
    ...draft,
    ...promptFieldsOf(text),
    method: "components",
    model,
    answer: picked?.model === model ? picked.id : draft.answer || undefined,
    foil: draft.foil || undefined,
    dictionary: dictionary === NONE ? undefined : dictionary,
  };
}
