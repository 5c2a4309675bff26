/** Llama Scope: the first release, with hyperparams.json, and the current format of its library, Llamascopium. */
import * as z from "zod";
import { transposed } from "../../formats/array-views.ts";
import { decoderNorms, type Saved, type Translation } from "./saved.ts";

const hooks = z.object({ d_model: z.int(), hook_point_in: z.string().nullish(), hook_point_out: z.string().nullish() });
const firstSchema = hooks.extend({
  d_sae: z.int().optional(),
  jump_relu_threshold: z.number().min(0),
  apply_decoder_bias_to_pre_encoder: z.boolean().default(false),
  dataset_average_activation_norm: z.object({ in: z.number().positive(), out: z.number().positive().optional() }),
});
export const currentSchema = hooks.extend({
  sae_type: z.string().default("sae"),
  act_fn: z.string().default("relu"),
  top_k: z.int().min(1).default(50),
  norm_activation: z.string().default("dataset-wise"),
  sparsity_include_decoder_norm: z.boolean().default(true),
});

/** An upload to the hub has its model's config beside it. */
export async function savedModelName(saved: Saved): Promise<string | undefined> {
  return (await saved.config("lm_config.json", /^model_name$/, z.object({ model_name: z.string() })))?.model_name;
}

/** OpenMOSS's fork of TransformerLens has `hook_normalized` after the norm's gain. No file says which one trained it. */
export function forkAssumptions(hook?: string | null): string[] {
  const norm = /\.(ln[12])\.hook_normalized$/.exec(hook ?? "")?.[1];
  if (!norm) return [];
  const block = norm === "ln1" ? "attn" : "mlp";
  return [
    `It reads ${norm}.hook_normalized before the norm's gain, as in TransformerLens. If it was trained with ` +
      `OpenMOSS's fork, which has that hook after the gain, give the block's ${block}.hook_in as its "hook".`,
  ];
}

/** As SAELens reads it: the threshold is on z × ‖W_dec‖, in the units of the unscaled input. */
export async function llamaScope1(saved: Saved): Promise<Translation> {
  const core = await saved.core(
    ["encoder.weight", "rows"],
    ["decoder.weight", "columns"],
    "encoder.bias",
    "decoder.bias",
  );
  const config = await saved.config("hyperparams.json", /^d_model$/, firstSchema);
  const modelName = saved.files.weights.name.includes("Llama3_1-8B-Base") ? "meta-llama/Llama-3.1-8B" : undefined;
  const read = { ...core, library: "Llama Scope", modelName };
  if (!config) return { ...read, needs: ["inputScale"] };

  saved.checkSizes(config, { dIn: config.d_model, dSae: config.d_sae }, core);
  const norm = config.dataset_average_activation_norm;
  const inputScale = Math.sqrt(core.dIn) / norm.in;
  const threshold = (await decoderNorms(core)).norms.map(
    (length) => (config.jump_relu_threshold * inputScale) / length,
  );
  return {
    ...read,
    hook: config.hook_point_in,
    hookOut: config.hook_point_out,
    subtractsBDec: config.apply_decoder_bias_to_pre_encoder,
    inputScale,
    outputScale: (norm.out ?? norm.in) / Math.sqrt(core.dOut),
    activation: { kind: "jumprelu", threshold: threshold.map((value) => (Number.isFinite(value) ? value : 3e38)) },
  };
}

export async function llamascopium(saved: Saved): Promise<Translation> {
  const config = await saved.config("config.json", /^d_model$/, currentSchema);
  if (!config) saved.refuse("is a Llama Scope dictionary without its config.json", "Add that file.");
  if (config.sae_type !== "sae") saved.refuse(`is of the type ${config.sae_type}`);
  const core = await saved.core(["W_E", "columns"], ["W_D", "rows"], "b_E", saved.has("b_D") ? "b_D" : null);
  saved.checkSizes(config, { dIn: config.d_model }, core);
  const read = {
    ...core,
    library: "Llama Scope",
    modelName: await savedModelName(saved),
    hook: config.hook_point_in,
    hookOut: config.hook_point_out,
    ...(saved.has("W_E_glu") && {
      glu: {
        W: transposed(saved.shaped("W_E_glu", [core.dIn, core.dSae])),
        b: await saved.vector("b_E_glu", core.dSae),
      },
    }),
    ...(await scales(saved, config)),
  };

  // The rule is applied to z × ‖W_dec‖, and the result is divided by it again.
  const weighed =
    config.sparsity_include_decoder_norm && config.act_fn !== "relu" ? await decoderNorms(core) : undefined;
  const gains = { before: weighed?.norms, after: weighed?.inverses };
  if (config.act_fn === "relu") return { ...read, activation: { kind: "relu" } };
  if (config.act_fn === "topk") return { ...read, gains, activation: { kind: "topk", k: config.top_k } };
  if (config.act_fn !== "jumprelu") saved.refuse(`has the activation ${config.act_fn}`);
  const logs = await saved.vector("activation_function.log_jumprelu_threshold", core.dSae);
  return { ...read, gains, activation: { kind: "jumprelu", threshold: logs.map(Math.exp) } };
}

async function scales(saved: Saved, config: z.infer<typeof currentSchema>): Promise<Partial<Translation>> {
  const kind = config.norm_activation;
  if (kind === "inference") return {};
  if (kind === "token-wise" && config.hook_point_in === config.hook_point_out)
    return { normalize: "constant_norm_rescale" };
  if (kind !== "dataset-wise") saved.refuse(`normalises its input ${kind}`);
  const keys = [config.hook_point_in, config.hook_point_out].map((hook) => `dataset_average_activation_norm.${hook}`);
  const [normIn, normOut] = saved.has(...keys) ? await Promise.all(keys.map((key) => saved.scalar(key))) : [0, 0];
  if (!(normIn > 0 && normOut > 0)) return { needs: ["inputScale"] };
  return { inputScale: Math.sqrt(config.d_model) / normIn, outputScale: normOut / Math.sqrt(config.d_model) };
}
