/** What all tools of the Model view share. */
import * as z from "zod";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { formOf } from "../shell/form.ts";

export const PARTS = [
  ["lens", "Lenses"],
  ["attention", "Attention"],
  ["activations", "Activations"],
  ["weights", "Weights"],
  ["components", "Components"],
  ["patch", "Patching"],
  ["attribute", "Attribution"],
  ["replace", "Replacement"],
  ["graph", "Graph"],
  ["geometry", "Loss geometry"],
] as const;

export const modelForm = formOf(
  "model",
  z.strictObject({
    part: z.enum(PARTS.map(([part]) => part)).default("lens"),
    model: z.string().default(DEFAULT_MODEL),
    /** Each prompt is a user's message, in the model's chat template. */
    chat: z.boolean().default(false),
  }),
);
