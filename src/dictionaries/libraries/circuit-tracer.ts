/** circuit-tracer's per-layer transcoders: layer_L.safetensors beside config.yaml. */
import * as z from "zod";
import { provenanceSchema } from "../settings.ts";
import type { Saved, Translation } from "./saved.ts";

export const THRESHOLD = "activation_function.threshold";
/** Of what Loupe adds to the config. */
export const SET_VERSION = 1;

export const configSchema = z.object({
  model_name: z.string().nullish(),
  feature_input_hook: z.string(),
  feature_output_hook: z.string(),
  activation: z.string().nullish(),
  k: z.int().min(1).nullish(),
  loupe: z
    .object({ version: z.int(), layers: z.int().max(1000), signed: z.boolean(), provenance: provenanceSchema })
    .partial()
    .optional(),
});

export async function circuitTracer(saved: Saved): Promise<Translation> {
  const core = await saved.core(["W_enc", "rows"], ["W_dec", "rows"], "b_enc", "b_dec");
  const config = await saved.config("config.yaml", /^feature_input_hook$/, configSchema);
  if ((config?.loupe?.version ?? SET_VERSION) > SET_VERSION) saved.refuse("is in a newer format", "Update Loupe.");
  const layer = /(?:layer|W_enc)_(\d+)\.\w+$/.exec(saved.files.weights.name)?.[1];
  const read = {
    ...core,
    library: "circuit-tracer",
    isTranscoder: true,
    W_skip: saved.skip("W_skip", core),
    modelName: config?.model_name,
    provenance: config?.loupe?.provenance,
    ...(config &&
      layer && {
        hook: `blocks.${layer}.${config.feature_input_hook}`,
        hookOut: `blocks.${layer}.${config.feature_output_hook}`,
      }),
  };

  // Neither its JumpReLU nor its TopK has a ReLU within. A TopK that Loupe trained has one.
  if (saved.has(THRESHOLD)) {
    const threshold = await saved.vector(THRESHOLD, core.dSae);
    return { ...read, activation: { kind: "jumprelu", threshold }, signed: threshold.some((value) => value < 0) };
  }
  const k = saved.has("k") ? await saved.scalar("k") : config?.activation === "topk" ? config.k : undefined;
  if (k) return { ...read, activation: { kind: "topk", k }, signed: config?.loupe?.signed ?? true };
  if (config?.activation === "topk") return { ...read, signed: true };
  return { ...read, activation: { kind: "relu" }, guessed: config ? [] : ["activation"] };
}
