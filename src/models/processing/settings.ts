import * as z from "zod";

const option = (description: string): z.ZodOptional<z.ZodBoolean> => z.boolean().optional().describe(description);

/** TransformerLens's options, all off unless set. None changes the model's log-probabilities. */
export const processingSchema = z
  .strictObject({
    foldLn: option("Fold each norm's gain and bias into the weights that read its output"),
    centerWritingWeights: option("Give all that is written to the residual stream a mean of 0; needs layer norms"),
    centerUnembed: option("Give the logits a mean of 0; needs a model with no cap on them"),
    foldValueBiases: option("Move the biases of values into the bias of attention's output"),
    refactorFactoredAttnMatrices: option(
      "Split QK and OV anew along their singular vectors; needs learned positions and a key per head",
    ),
  })
  .describe("Rewrites of the weights that leave the model's predictions as they are");

export type Processing = z.infer<typeof processingSchema>;
